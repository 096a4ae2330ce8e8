export type { ModelRow } from '../../schema/model-row.js';
export type { Schema } from '../../schema/model.js';
export type { PrismaModels, PrismaRow } from './schema/row-types.js';
export { count, findFirst, iterate, matchingKeys, paginate } from './verbs.js';
export { prismaSchema } from './schema/prisma-model.js';
export { toFindManyArgs } from './to-find-many-args.js';
