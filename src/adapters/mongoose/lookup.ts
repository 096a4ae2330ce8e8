import type { MongoRelation } from './mongoose-model.js';
import type { Document, Guards } from './probe.js';

/** A subdocument is known by its document's `_id`, and by its indexes on the way from there. */
export const [HOME, PLACE] = ['_dqHome', '_dqPlace'];

/** The `$lookup` that runs `inner` over the documents that `relation` leads to from `prefix`. */
export function lookup(
  prefix: string,
  { path, foreignPath, target, match }: MongoRelation,
  inner: { readonly stages: Document[]; readonly guards: Guards },
  as: string,
): Document {
  const from = target.collection.collection.collectionName;
  // The same array, not a copy, so that stages can still be added to it.
  const pipeline = inner.stages;
  if (foreignPath) {
    // A missing reference would otherwise match every document that lacks the foreign field.
    const present = foreignPath === '_id' ? [] : [{ $match: { [foreignPath]: { $ne: null } } }];
    pipeline.unshift(...present, { $match: inner.guards.for(target.collection, match) });
    return {
      $lookup: { from, localField: prefix + path, foreignField: foreignPath, pipeline, as },
    };
  }

  const isNested = target.within!.owner.within !== undefined;
  const variables = {
    items: { $ifNull: [`$${prefix}${path}`, []] },
    home: { $ifNull: [`$${prefix}${isNested ? HOME : '_id'}`, null] },
    place: isNested ? { $ifNull: [`$${prefix}${PLACE}`, ''] } : '',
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
  return { $lookup: { from, let: variables, pipeline, as } };
}
