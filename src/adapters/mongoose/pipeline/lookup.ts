import type { Guards } from '../guards.js';
import { keyPathsOf, type Document, type MongoRelation } from '../schema/mongoose-model.js';
import { exactlyShared, holdsText, isCollated } from './exact-keys.js';

/** A subdocument is known by its document's key, and by its indexes on the way from there. */
export const [HOME, PLACE] = ['_dqHome', '_dqPlace'];

interface Inner {
  readonly stages: Document[];
  readonly guards: Guards;
}

/** The stages that run `inner` over the documents that `relation` leads to from `prefix`. */
export function lookup(
  prefix: string,
  relation: MongoRelation,
  inner: Inner,
  as: string,
): Document[] {
  const { path, foreignPath, target, castTo } = relation;
  const from = target.collection.collection.collectionName;
  // Not a copy, since stages may still be added to `inner`.
  const pipeline = inner.stages;
  if (foreignPath) {
    // A missing reference would otherwise match every document that lacks the foreign field.
    const present = foreignPath === '_id' ? [] : [{ $match: { [foreignPath]: { $ne: null } } }];
    // `populate` gives each document the very key that it refers to, whatever the collation.
    const isLoose = isCollated(inner.guards.base) && holdsText(target, foreignPath);
    pipeline.unshift(
      ...present,
      ...(isLoose ? [{ $match: exactlyShared('$$keys', `$${foreignPath}`) }] : []),
      { $match: inner.guards.for(relation).match },
      ...ownWindow(relation),
    );
    const localField = castTo ? as : prefix + path;
    const keys = isLoose && { let: { keys: { $ifNull: [`$${localField}`, null] } } };
    return [
      ...(castTo ? [{ $set: { [as]: cast(`$${prefix}${path}`, castTo) } }] : []),
      { $lookup: { from, localField, foreignField: foreignPath, ...keys, pipeline, as } },
    ];
  }

  const { owner } = target.within!;
  const key = keyPathsOf(owner, inner.guards.root).map((one) => ({
    $ifNull: [`$${prefix}${one}`, null],
  }));
  const variables = {
    items: { $ifNull: [`$${prefix}${path}`, []] },
    home: owner.within ? { $ifNull: [`$${prefix}${HOME}`, null] } : key,
    place: owner.within ? { $ifNull: [`$${prefix}${PLACE}`, ''] } : '',
  };
  const identity = {
    [HOME]: '$$home',
    [PLACE]: { $concat: ['$$place', '.', { $toString: '$index' }] },
  };
  // Any one document of the collection serves to turn the array into a stream of its own.
  pipeline.unshift(
    { $limit: 1 },
    { $project: { item: '$$items' } },
    { $unwind: { path: '$item', includeArrayIndex: 'index' } },
    { $replaceRoot: { newRoot: { $mergeObjects: ['$item', identity] } } },
  );
  return [{ $lookup: { from, let: variables, pipeline, as } }];
}

/** `$convert` knows UUIDs from MongoDB 8. */
const UUID_CASTS: Readonly<Record<string, Document>> = {
  uuid: { to: { type: 'binData', subtype: 4 }, format: 'uuid' },
  uuidText: { to: 'string', format: 'uuid' },
};

/** A key that cannot be cast stays as it is, and so matches nothing. */
function cast(value: string, to: string): Document {
  const converted = (input: string): Document => ({
    $convert: { input, ...(UUID_CASTS[to] ?? { to }), onError: input, onNull: null },
  });
  const each = { $map: { input: value, in: converted('$$this') } };
  return { $cond: [{ $isArray: [value] }, each, converted(value)] };
}

/** The order that the schema has `populate` give, if any. */
export function ownOrder({ target, options }: MongoRelation): Document | undefined {
  if (!options?.sort) return undefined;
  const { sort } = target.collection.find().sort(options.sort).getOptions();
  return { ...sort, _id: sort?._id ?? 1 };
}

/** Whether the schema limits a relation, say to the latest comment. Filters apply after that limit. */
export const hasOwnWindow = ({ many, options }: MongoRelation): boolean =>
  Boolean(many ? options?.limit : options?.sort);

function ownWindow(relation: MongoRelation): Document[] {
  if (!hasOwnWindow(relation)) return [];
  const $limit = relation.many ? relation.options!.limit : 1;
  return [{ $sort: ownOrder(relation) ?? { _id: 1 } }, { $limit }];
}
