export { sqlSchema } from '../../sql/sql-schema.js';
export { sqlSchemaFor } from './checked-schema.js';
export { findFirst, iterate, paginate } from './paginate.js';
