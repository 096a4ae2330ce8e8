export { drizzleSchema } from './schema/drizzle-schema.js';
export { findFirst, iterate, paginate } from './verbs.js';
export { toDrizzle } from './to-drizzle.js';
