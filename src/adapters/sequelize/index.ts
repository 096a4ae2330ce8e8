export type { Schema } from '../../schema/model.js';
export { findFirst, iterate, paginate } from './verbs.js';
export { sequelizeSchema, type SequelizeRow } from './schema/sequelize-schema.js';
export { toFindOptions } from './to-find-options.js';
