export { drizzleSchema } from './drizzle-schema.js';
export { findFirst, iterate, paginate } from './paginate.js';
export { toDrizzle } from './to-drizzle.js';
