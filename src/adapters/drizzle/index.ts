export type { ModelRow } from '../../schema/model-row.js';
export type { Schema } from '../../schema/model.js';
export { drizzleSchema } from './schema/drizzle-schema.js';
export type { DrizzleModels, DrizzleSchemas } from './schema/row-types.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { toDrizzle, type DrizzleQuery } from './to-drizzle.js';
