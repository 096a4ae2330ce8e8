import type { Adapter, GroupsRead, RelatedRead, RowKey } from '../../paging/adapter.js';
import type { FieldRef, Predicate, Where } from '../../plan/plan.js';
import { cachedBy } from '../../schema/lazy.js';
import { Guards, type Guard } from './guards.js';
import { withStoredKeys } from './key-filters.js';
import { HOME, PLACE } from './lookup.js';
import {
  amongKeys,
  keyPathsOf,
  topOf,
  type Document,
  type MongoField,
  type MongoModel,
  type MongoRelation,
} from './mongoose-model.js';
import { fromBson } from './path-types.js';
import { Pipeline } from './pipeline.js';
import type { Probed } from './probe.js';
import { Projection, valueAt, withoutHelpers } from './projection.js';
import { runStages } from './run-stages.js';
import { hydrated, shownValue } from './shown-values.js';

export function mongooseAdapter(model: MongoModel, base: Probed, timeout?: number): Adapter {
  // A page and its total have the same condition.
  const withKeysRead = cachedBy((where: Predicate) =>
    withStoredKeys(where, new Guards(model, base), timeout),
  );
  const matching = async (where: Predicate | true): Promise<Pipeline> => {
    const wanted: Where = where === true || (await withKeysRead(where));
    return new Pipeline(model, new Guards(model, base)).match(wanted, base.filter);
  };
  const run = (pipeline: Pipeline): Promise<Document[]> =>
    runStages(pipeline, { timeout, hint: base.hint });
  const count = async (pipeline: Pipeline): Promise<number> =>
    Number((await run(pipeline.add({ $count: 'total' })))[0]?.total ?? 0);

  async function grouped(where: Predicate | true, refs: readonly FieldRef[]): Promise<Pipeline> {
    const pipeline = await matching(where);
    const values = refs.map((ref, index) => [
      `g${index}`,
      { $ifNull: [`$${pipeline.pathOf(ref)}`, null] },
    ]);
    // A getter needs a document to run on.
    const samples = refs.flatMap(({ field, via }, index) =>
      field.shown
        ? [[`d${index}`, { $first: `$${pipeline.prefixOf(via).slice(0, -1) || '$ROOT'}` }]]
        : [],
    );
    const $group = { _id: Object.fromEntries(values), members: { $sum: 1 } };
    return pipeline.add({ $group: { ...$group, ...Object.fromEntries(samples) } });
  }

  function groupValue(group: Document, { field, via }: FieldRef, index: number): unknown {
    const [value, sample] = [valueAt(group, `_id.g${index}`), group[`d${index}`] as Document];
    if (!field.shown || value === null) return fromBson(field, value);
    const owner = (via.at(-1)?.target ?? model) as MongoModel;
    return shownValue(hydrated(owner, withoutHelpers(sample)), field as MongoField);
  }

  return {
    model,
    nullsAreSmallest: true,

    async readRows({ where, order, offset, limit, outputs }) {
      const projection = new Projection((await matching(where)).sort(order).window(offset, limit));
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
      const found = await runStages(projection.write(), { timeout });
      return found.map((document) => ({
        parentId: parentOf(document)!.id,
        cells: cells(rowOf(document) as Document),
      }));
    },

    async readGroups({ where, refs, order, commonestFirst, offset, limit }: GroupsRead) {
      const named = (ref: FieldRef): FieldRef => {
        const field: MongoField = { ...ref.field, path: `_id.g${refs.indexOf(ref)}` };
        return { via: [], field, nullable: ref.nullable };
      };
      const keys = order.map((key) => ({ ...key, ref: named(key.ref) }));
      const pipeline = (await grouped(where, refs))
        // Values that an enum does not declare share a rank, but each is a group of its own.
        .sort(keys, commonestFirst ? { members: -1 } : {}, { _id: 1 })
        .window(offset, limit);
      return (await run(pipeline)).map((group) => ({
        cells: refs.map((ref, index) => groupValue(group, ref, index)),
        count: Number(group.members),
      }));
    },

    countRows: async (where) => count(await matching(where)),
    countGroups: async (where, refs) => count(await grouped(where, refs)),
    canSeek: ({ ref }) => ref.field.type !== 'opaque',
    storedOrder: ({ field: { type, values } }) =>
      type === 'enum' ? { members: values, hasOthers: true } : { hasOtherTypes: true },
    limitedTo: ({ statementTimeout }) => mongooseAdapter(model, base, statementTimeout),
  };
}

/** The find whose `select` decides what a relation's rows hold. For subdocuments it is their document's. */
function selectorOf(relation: MongoRelation, guards: Guards): Pick<Guard, 'selected'> {
  if (relation.foreignPath) return guards.for(relation);
  const target = topOf(relation.target);
  return target.collection === guards.root.collection ? guards.base : guards.for({ target });
}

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
  return model.within ? inside(model).add({ $match: { $expr: isAmong } }) : inside(model);
}
