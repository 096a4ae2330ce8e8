import type { PipelineStage } from 'mongoose';
import { defineAsyncTranslator } from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import { NO_LIMIT } from '../../back-end/back-end.js';
import type { Selection } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import { Guards } from './guards.js';
import { withListedKeys } from './pipeline/key-filters.js';
import { Pipeline } from './pipeline/pipeline.js';
import { expectTextFirst } from './pipeline/text-search.js';
import { collectionOf, probe, type MongooseSource } from './probe.js';
import { asFind, type Find } from './run-stages.js';
import type { AnyModel, Document, MongoField } from './schema/mongoose-model.js';
import { modelFor } from './schema/mongoose-schema.js';
import { reachesSetters } from './schema/setters.js';
import { Selected } from './selected.js';
import { MONGOOSE } from './verbs.js';

const CONNECTED = 1;

export type MongoQuery =
  | ({ readonly kind: 'find' } & Find)
  | { readonly kind: 'pipeline'; readonly pipeline: PipelineStage[] };

/**
 * Translates a query without running it. It is asynchronous because `find` hooks may be, and because
 * a filter on a reference's `_id` reads which of those documents there are.
 *
 * A filter on a path with a setter gives a pipeline, since `find` would run the setter again. With
 * no open connection, a filter on a reference's `_id` becomes a `$lookup`.
 *
 * @example
 * ```ts
 * const found = await toMongoQuery(Book, query);
 * if (found.kind === 'pipeline') await Book.aggregate(found.pipeline);
 * ```
 */
export const toMongoQuery: (
  source: MongooseSource,
  query: Query,
  options?: JsonOption,
) => Promise<MongoQuery> = defineAsyncTranslator({
  ...MONGOOSE,
  rows: { includes: 'any', computedFields: true },
  async open({ query }, source: MongooseSource) {
    const collection = collectionOf(source);
    const [model, base] = [modelFor(collection, query), await probe(source)];
    const pipeline = new Pipeline(model, new Guards(model, base));
    return {
      model,
      async write({ where, order, offset, limit = NO_LIMIT, selection }): Promise<MongoQuery> {
        const isConnected = collection.db.readyState === CONNECTED;
        const wanted = isConnected ? await withListedKeys(where, pipeline.guards, {}) : where;
        project(pipeline.match(wanted, base.filter).sort(order).window(offset, limit), selection);
        expectTextFirst(pipeline.stages);
        await pipeline.guards.fill();
        const find = asFind(pipeline.stages);
        return find && !reachesSetters(find.filter, model)
          ? { kind: 'find', ...find, filter: underAnd(find.filter) }
          : { kind: 'pipeline', pipeline: pipeline.stages as unknown as PipelineStage[] };
      },
    };
  },
});

/**
 * The stages that put the documents of the route's scope in the query's order, for a pipeline of the app's own.
 *
 * @example
 * ```ts
 * await Book.aggregate([{ $match: { inStock: true } }, ...(await toSortStages(Book, query))]);
 * ```
 */
export const toSortStages: (model: AnyModel, query: Query) => Promise<PipelineStage[]> =
  defineAsyncTranslator({
    ...MONGOOSE,
    instead: { where: 'put a $match before these stages' },
    async open({ query }, collection: AnyModel) {
      const model = modelFor(collection, query);
      const pipeline = new Pipeline(
        model,
        new Guards(model, { options: {}, selected: new Selected() }),
      );
      return {
        model,
        async write({ scope, order }) {
          pipeline.match(scope).sort(order);
          if (pipeline.helpers.length > 0) pipeline.add({ $unset: pipeline.helpers });
          await pipeline.guards.fill();
          return pipeline.stages;
        },
      };
    },
  });

/** On a Mongoose query, a later `.where()` replaces a path's condition and `.or()` widens an `$or`. Both only add to an `$and`. */
const underAnd = (filter: Document): Document =>
  Object.keys(filter).every((key) => key === '$and') ? filter : { $and: [filter] };

function project(pipeline: Pipeline, { fields, includes }: Selection): void {
  const $project: Document = { _id: 1 };
  for (const ref of fields) {
    if (ref.expression) $project[ref.field.name] = `$${pipeline.pathOf(ref)}`;
    else $project[(ref.field as MongoField).path] = 1;
  }
  for (const { relation, selection, where, order, perParent, isSorted } of includes) {
    const limit = relation.many ? perParent : 1;
    const found = `$${pipeline.related('', relation, (inner) => {
      inner.match(where).sortRelated(relation, order, isSorted);
      project(limit ? inner.window(0, limit) : inner, selection);
    })}`;
    $project[relation.name] = relation.many
      ? found
      : { $ifNull: [{ $arrayElemAt: [found, 0] }, null] };
  }
  pipeline.add({ $project });
}
