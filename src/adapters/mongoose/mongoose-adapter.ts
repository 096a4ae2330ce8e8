import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import type { Adapter, GroupsRead, RelatedRead, RowKey } from '../../paging/adapter.js';
import type { FieldRef, Where } from '../../plan/plan.js';
import { HOME, PLACE } from './lookup.js';
import type { MongoField, MongoModel } from './mongoose-model.js';
import { Pipeline } from './pipeline.js';
import { Guards, type Document, type Probed } from './probe.js';
import { Projection } from './projection.js';
import { asFind } from './simple-find.js';

const MAX_TIME_EXPIRED = 50;

export function mongooseAdapter(model: MongoModel, base: Probed, timeout?: number): Adapter {
  const matching = (where: Where): Pipeline =>
    new Pipeline(model, new Guards()).add({ $match: base.filter }).match(where);

  async function run(
    { model: { collection }, guards }: Pipeline,
    stages: Document[],
  ): Promise<Document[]> {
    await guards.fill();
    const options = { ...base.options, ...(timeout && { maxTimeMS: timeout }) };
    const { filter, ...simple } = asFind(stages) ?? {};
    try {
      // Mongoose gives a promise in place of the cursor while it is still connecting.
      const cursor = await (filter
        ? collection.collection.find(filter, { ...options, ...simple } as object)
        : collection.collection.aggregate(stages, options));
      return await cursor.toArray();
    } catch (error) {
      throw timeout && (error as { code?: number }).code === MAX_TIME_EXPIRED
        ? new QueryTimeoutError(timeout, error)
        : error;
    }
  }

  const count = async (pipeline: Pipeline): Promise<number> =>
    Number((await run(pipeline, [...pipeline.stages, { $count: 'total' }]))[0]?.total ?? 0);

  function grouped(where: Where, refs: readonly FieldRef[]): Pipeline {
    const pipeline = matching(where);
    const values = refs.map((ref, index) => [
      `g${index}`,
      { $ifNull: [`$${pipeline.pathOf(ref)}`, null] },
    ]);
    return pipeline.add({ $group: { _id: Object.fromEntries(values), members: { $sum: 1 } } });
  }

  return {
    model,
    nullsAreSmallest: true,

    async readRows({ where, order, offset, limit, outputs }) {
      const pipeline = matching(where).sort(order).window(offset, limit);
      const projection = new Projection(pipeline);
      const cells = projection.cells(outputs);
      return (await run(pipeline, [...pipeline.stages, { $project: projection.written() }])).map(
        cells,
      );
    },

    async readRelated({
      owner,
      parents,
      relation,
      where,
      order,
      perParent,
      limit,
      outputs,
    }: RelatedRead) {
      const pipeline = withKeys(owner as MongoModel, parents);
      let cells!: ReturnType<Projection['cells']>;
      const row = pipeline.related('', relation, (inner) => {
        const projection = new Projection(
          inner
            .match(where)
            .sort(order)
            .window(0, Math.min(perParent ?? limit, limit)),
        );
        cells = projection.cells(outputs);
        inner.add({ $project: projection.written() });
      });
      const projection = new Projection(pipeline.add({ $unwind: `$${row}` }).window(0, limit));
      const [parentOf, rowOf] = [projection.key([]), projection.at(row)];
      const found = await run(pipeline, [...pipeline.stages, { $project: projection.written() }]);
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
      const pipeline = grouped(where, refs)
        // Values that an enum does not declare share a rank, but each is a group of its own.
        .sort(keys, commonestFirst ? { members: -1 } : {}, { _id: 1 })
        .window(offset, limit);
      const cells = new Projection(pipeline).cells(
        refs.map((ref) => ({ kind: 'value', ref: named(ref) })),
      );
      return (await run(pipeline, pipeline.stages)).map((group) => ({
        cells: cells(group),
        count: Number(group.members),
      }));
    },

    countRows: (where) => count(matching(where)),
    countGroups: (where, refs) => count(grouped(where, refs)),
    canSeek: ({ ref }) => ref.field.type !== 'opaque',
    storedOrder: ({ field: { type, values } }) =>
      type === 'enum' ? { members: values, hasOthers: true } : { hasOtherTypes: true },
    limitedTo: ({ statementTimeout }) => mongooseAdapter(model, base, statementTimeout),
  };
}

/** The documents or subdocuments with these keys. */
function withKeys(model: MongoModel, keys: readonly RowKey[]): Pipeline {
  const guards = new Guards();
  const inside = (at: MongoModel): Pipeline => {
    const pipeline = new Pipeline(at, guards);
    if (!at.within)
      return pipeline.add({ $match: { _id: { $in: keys.map(({ values }) => values[0]) } } });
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
