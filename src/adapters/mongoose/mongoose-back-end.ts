import type {
  BackEnd,
  Cells,
  RelatedRead,
  RowKey,
  SummaryRead,
  SummaryWindow,
} from '../../back-end/back-end.js';
import { withGroups } from '../../back-end/groups.js';
import type { Predicate, Where } from '../../plan/plan.js';
import { cachedBy } from '../../schema/lazy.js';
import { Guards, type Guard } from './guards.js';
import { hasDistinctKeys, indexesOf } from './indexes.js';
import { exactlyAmong, holdsText, isCollated, withExactKeys } from './pipeline/exact-keys.js';
import { cellsOf, firstOfEach, grouped, inGroupOrder, positionsOf } from './pipeline/groups.js';
import { withStoredKeys } from './pipeline/key-filters.js';
import { HOME, PLACE } from './pipeline/lookup.js';
import { Pipeline } from './pipeline/pipeline.js';
import { Projection } from './pipeline/projection.js';
import type { Probed } from './probe.js';
import { runStages, type StatementLimits } from './run-stages.js';
import {
  amongKeys,
  keyPathsOf,
  topOf,
  type Document,
  type MongoModel,
  type MongoRelation,
} from './schema/mongoose-model.js';

export function mongooseBackEnd(
  model: MongoModel,
  base: Probed,
  limits: StatementLimits = {},
): BackEnd {
  // A page and its total have the same condition.
  const withKeysRead = cachedBy((where: Predicate) =>
    withStoredKeys(where, new Guards(model, base), limits),
  );
  const hasLooseKey = isCollated(base) && hasTextKey(model, model);
  const matching = async (where: Predicate | true, isGrouped = false): Promise<Pipeline> => {
    const wanted: Where = where === true || (await withKeysRead(where));
    if (!hasLooseKey || isGrouped)
      return new Pipeline(model, new Guards(model, base)).match(wanted, base.filter);
    const known = { ...base, hasDistinctKeys: await hasDistinctKeys(model, base) };
    const guards = new Guards(model, known);
    return new Pipeline(model, guards).match(withExactKeys(wanted, guards), base.filter);
  };
  const run = (pipeline: Pipeline): Promise<Document[]> => runStages(pipeline, limits, base.hint);
  const count = async (pipeline: Pipeline): Promise<number> =>
    Number((await run(pipeline.add({ $count: 'total' })))[0]?.total ?? 0);

  async function readSummary(
    read: SummaryRead,
    { offset, limit, withPositions }: SummaryWindow,
  ): Promise<Cells[]> {
    const groups = inGroupOrder(grouped(await matching(read.where, true), read), read);
    return (await run(groups.window(offset, limit))).map((group) => [
      ...cellsOf(group, read, model),
      ...(withPositions ? positionsOf(group, read) : []),
    ]);
  }

  const countSummary = async (read: SummaryRead): Promise<number> =>
    count(grouped(await matching(read.where, true), read));

  return {
    model,
    nullsAreSmallest: true,

    async readRows({ where, order, offset, limit, outputs, firstOf }) {
      const pipeline = await matching(where);
      if (firstOf) firstOfEach(pipeline.sort(order), firstOf);
      const projection = new Projection(pipeline.sort(order).window(offset, limit));
      const cells = projection.cells(outputs);
      return (await run(projection.write())).map(cells);
    },

    async readRelated({
      owner,
      parents,
      relation,
      where,
      order,
      perParent,
      isSorted,
      limit,
      outputs,
    }: RelatedRead) {
      const pipeline = withKeys(owner as MongoModel, parents, new Guards(model, base));
      let cells!: ReturnType<Projection['cells']>;
      const row = pipeline.related('', relation, (inner) => {
        inner
          .match(where)
          .sortRelated(relation, order, isSorted)
          .window(0, Math.min(perParent ?? limit, limit));
        const projection = new Projection(
          inner,
          selectorOf(relation as MongoRelation, inner.guards),
        );
        cells = projection.cells(outputs);
        projection.write();
      });
      const projection = new Projection(pipeline.add({ $unwind: `$${row}` }).window(0, limit));
      const [parentOf, rowOf] = [projection.key([]), projection.at(row)];
      // The hint is for the base query's conditions, which this statement does not have.
      const found = await runStages(projection.write(), limits);
      return found.map((document) => ({
        parentId: parentOf(document)!.id,
        cells: cells(rowOf(document) as Document),
      }));
    },

    ...withGroups({ readSummary, countSummary }),
    readsGroupPositions: true,
    comparesKey: () => 'order',
    parallel: !base.options.session,
    countRows: async (where) => count(await matching(where)),
    canSeek: ({ ref }) => ref.field.type !== 'opaque',
    storedOrder: ({ field: { type, values } }) =>
      type === 'enum' ? { members: values, hasOthers: true } : { hasOtherTypes: true },
    indexes: () => indexesOf(model, base),
    sortsByRank: ({ field }) => field.type === 'enum',
    limitedTo: (own) => mongooseBackEnd(model, base, own),
  };
}

/** The find whose `select` decides what a relation's rows hold. For subdocuments it is their document's. */
function selectorOf(relation: MongoRelation, guards: Guards): Pick<Guard, 'selected'> {
  if (relation.foreignPath) return guards.for(relation);
  const target = topOf(relation.target);
  return target.collection === guards.root.collection ? guards.base : guards.for({ target });
}

const hasTextKey = (model: MongoModel, root: MongoModel): boolean =>
  keyPathsOf(model, root).some((path) => holdsText(model, path));

/** The documents or subdocuments with these keys. */
function withKeys(model: MongoModel, keys: readonly RowKey[], guards: Guards): Pipeline {
  const homes = keys.map(({ values }) => (model.within ? (values[0] as unknown[]) : values));
  const inside = (at: MongoModel): Pipeline => {
    const pipeline = new Pipeline(at, guards);
    if (!at.within) return pipeline.add({ $match: amongKeys(keyPathsOf(at, guards.root), homes) });
    const outer = inside(at.within.owner);
    const item = `$${outer.related('', at.within.relation, () => undefined)}`;
    return [
      ...outer.stages,
      { $unwind: item },
      { $replaceRoot: { newRoot: item } },
    ].reduce<Pipeline>((all, stage) => all.add(stage), pipeline);
  };
  const isAmong = {
    $in: [[`$${HOME}`, `$${PLACE}`], { $literal: keys.map(({ values }) => values) }],
  };
  const found = model.within ? inside(model).add({ $match: { $expr: isAmong } }) : inside(model);
  if (!isCollated(guards.base) || !hasTextKey(topOf(model), guards.root)) return found;
  const paths = model.within ? [HOME, PLACE] : keyPathsOf(model, guards.root);
  const exact = keys.map(({ values }) => [...values]);
  return found.add({ $match: exactlyAmong(paths, exact) });
}
