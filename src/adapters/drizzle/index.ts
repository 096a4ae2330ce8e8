export { drizzleSchema } from './schema/drizzle-schema.js';
export { findFirst, iterate, paginate } from './paginate.js';
export { toDrizzle } from './to-drizzle.js';
