export type { Schema } from '../../schema/model.js';
export type { Database } from './database.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { sqlSchema } from '../../sql/tables/sql-schema.js';
export { toSql, toWhere, type Sql } from './to-sql.js';
