export type { Schema } from '../../schema/model.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { toQueryBuilder } from './to-query-builder.js';
export { typeormSchema } from './schema/typeorm-schema.js';
