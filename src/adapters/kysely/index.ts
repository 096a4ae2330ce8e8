export { sqlSchema } from '../../sql/tables/sql-schema.js';
export { sqlSchemaFor } from './checked-schema.js';
export { findFirst, iterate, paginate } from './verbs.js';
