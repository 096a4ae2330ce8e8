export type { Schema } from '../../schema/model.js';
export { sqlSchema } from '../../sql/tables/sql-schema.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
