export type { Schema } from '../../schema/model.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { sequelizeSchema, type SequelizeRow } from './schema/sequelize-schema.js';
export { toFindOptions } from './to-find-options.js';
