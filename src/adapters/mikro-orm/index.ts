export type { Schema } from '../../schema/model.js';
export { mikroOrmSchema, type MikroOrmRow } from './schema/mikro-orm-schema.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { toFilterQuery, toFindOptions } from './translators.js';
