export type { Schema } from '../../schema/model.js';
export { mongooseSchema, type MongooseRow } from './schema/mongoose-schema.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { toMongoQuery, toSortStages, type MongoQuery } from './to-mongo-query.js';
