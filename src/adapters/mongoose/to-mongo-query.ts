import type { PipelineStage } from 'mongoose';
import { expectOptions } from '../../adapter-kit/call.js';
import { translate, translateRows } from '../../adapter-kit/define-translator.js';
import { asRefusal } from '../../back-end/refusals.js';
import type { Selection } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import { Guards } from './guards.js';
import { withStoredKeys } from './pipeline/key-filters.js';
import { Pipeline } from './pipeline/pipeline.js';
import { expectTextFirst } from './pipeline/text-search.js';
import { collectionOf, probe, TO_NARROW, type MongooseSource } from './probe.js';
import { asFind, type Find } from './run-stages.js';
import type { AnyModel, Document, MongoField } from './schema/mongoose-model.js';
import { modelFor } from './schema/mongoose-schema.js';
import { Selected } from './selected.js';

const CONNECTED = 1;

export type MongoQuery =
  | ({ readonly kind: 'find' } & Find)
  | { readonly kind: 'pipeline'; readonly pipeline: PipelineStage[] };

/**
 * Translates a query without running it. It is asynchronous because `find` hooks may be, and because
 * a filter on a reference's `_id` reads which of those documents there are.
 */
export function toMongoQuery(source: MongooseSource, query: Query): Promise<MongoQuery>;
export async function toMongoQuery(
  source: MongooseSource,
  query: Query,
  options?: object,
): Promise<MongoQuery> {
  expectOptions(options, [], TO_NARROW);
  const collection = collectionOf(source);
  const [model, base] = [modelFor(collection, query), await probe(source)];
  const pipeline = new Pipeline(model, new Guards(model, base));
  const {
    query: bound,
    where,
    order,
    offset,
    limit,
    selection,
  } = translateRows(query, model, (plan) => plan);
  try {
    const isConnected = collection.db.readyState === CONNECTED;
    const wanted = isConnected ? await withStoredKeys(where, pipeline.guards, {}) : where;
    project(pipeline.match(wanted, base.filter).sort(order).window(offset, limit), selection);
    expectTextFirst(pipeline.stages);
  } catch (error) {
    throw asRefusal(bound, error);
  }
  await pipeline.guards.fill();
  const find = asFind(pipeline.stages);
  return find
    ? { kind: 'find', ...find }
    : { kind: 'pipeline', pipeline: pipeline.stages as unknown as PipelineStage[] };
}

/** The stages that put the documents of the route's scope in the query's order, for a pipeline of the app's own. */
export function toSortStages(model: AnyModel, query: Query): Promise<PipelineStage[]>;
export async function toSortStages(
  model: AnyModel,
  query: Query,
  options?: object,
): Promise<PipelineStage[]> {
  expectOptions(options, [], 'put a $match before these stages');
  const root = modelFor(model, query);
  const pipeline = new Pipeline(root, new Guards(root, { options: {}, selected: new Selected() }));
  translate(query, pipeline.model, ({ scope, order }) => pipeline.match(scope).sort(order));
  if (pipeline.helpers.length > 0) pipeline.add({ $unset: pipeline.helpers });
  await pipeline.guards.fill();
  return pipeline.stages as unknown as PipelineStage[];
}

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
