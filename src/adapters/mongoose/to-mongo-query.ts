import type { PipelineStage } from 'mongoose';
import { translate, translateRows } from '../../paging/translate.js';
import type { Selection } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import { modelOf, type AnyModel, type MongoField } from './mongoose-model.js';
import { Pipeline } from './pipeline.js';
import { collectionOf, Guards, probe, type Document, type MongooseSource } from './probe.js';
import { asFind, type Find } from './simple-find.js';

export type MongoQuery =
  | ({ readonly kind: 'find' } & Find)
  | { readonly kind: 'pipeline'; readonly pipeline: PipelineStage[] };

/** Translates a query without running it. It is asynchronous because `find` hooks may be. */
export async function toMongoQuery(source: MongooseSource, query: Query): Promise<MongoQuery> {
  const pipeline = new Pipeline(modelOf(collectionOf(source)), new Guards()).add({
    $match: (await probe(source)).filter,
  });
  translateRows(query, pipeline.model, ({ where, order, offset, limit, selection }) =>
    project(pipeline.match(where).sort(order).window(offset, limit), selection),
  );
  await pipeline.guards.fill();
  const find = asFind(pipeline.stages);
  return find
    ? { kind: 'find', ...find }
    : { kind: 'pipeline', pipeline: pipeline.stages as unknown as PipelineStage[] };
}

/** The stages that put a model's documents in the query's order, for a pipeline of the app's own. */
export async function toSortStages(model: AnyModel, query: Query): Promise<PipelineStage[]> {
  const pipeline = new Pipeline(modelOf(model), new Guards());
  translate(query, pipeline.model, ({ order }) => pipeline.sort(order));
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
  for (const { relation, selection, where, order, perParent } of includes) {
    const limit = relation.many ? perParent : 1;
    const found = `$${pipeline.related('', relation, (inner) => {
      inner.match(where).sort(order);
      project(limit ? inner.window(0, limit) : inner, selection);
    })}`;
    $project[relation.name] = relation.many
      ? found
      : { $ifNull: [{ $arrayElemAt: [found, 0] }, null] };
  }
  pipeline.add({ $project });
}
