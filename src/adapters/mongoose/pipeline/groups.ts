import type { Cells, SummaryRead } from '../../../back-end/back-end.js';
import { resultsOf } from '../../../memory/summary.js';
import { hasManyValues, legsOf } from '../../../plan/groups/many-values.js';
import { mapRefs } from '../../../plan/logic.js';
import type { FieldRef, GroupKey } from '../../../plan/plan.js';
import { valueAt } from '../../../values/dotted-paths.js';
import type { Document, MongoField, MongoModel } from '../schema/mongoose-model.js';
import { fromBson } from '../schema/path-types.js';
import { hydrated, shownValue } from '../schema/shown-values.js';
import { groupStages } from './aggregates.js';
import { keyOf } from './group-keys.js';
import { branchOut, oncePerGroup } from './many-values.js';
import type { Pipeline } from './pipeline.js';
import { toPosition } from './positions.js';
import { withoutHelpers } from './projection.js';

type Summary = Pick<SummaryRead, 'keys' | 'aggregates' | 'having' | 'order'>;

const idOf = (pipeline: Pipeline, keys: readonly Omit<GroupKey, 'ref'>[]): Document =>
  Object.fromEntries(keys.map((key, at) => [`g${at}`, keyOf(pipeline, key)]));

/** A summary's result, as a field of the documents that `grouped` gives. */
function placed(ref: FieldRef, summary: Summary): FieldRef {
  const at = resultsOf(summary).indexOf(ref) - summary.keys.length;
  const path = at < 0 ? `_id.g${at + summary.keys.length}` : `a${at}`;
  return { ...ref, field: { ...ref.field, path } as MongoField };
}

/** Turns the documents into the groups that pass `having`. */
export function grouped(pipeline: Pipeline, summary: Summary): Pipeline {
  const { keys, aggregates } = summary;
  // These are about the document itself, so they are worked out before it is repeated.
  let paths = aggregates.map(({ of }) => of && pipeline.pathOf(of));
  for (const leg of legsOf(keys)) branchOut(pipeline, leg);
  // A getter needs a document to run on.
  let samples = keys.flatMap(({ ref, of }, at) =>
    ref.field.shown
      ? [[`d${at}`, `$${pipeline.prefixOf(of.via).slice(0, -1) || '$ROOT'}`] as const]
      : [],
  );
  let _id: unknown = keys[0] ? idOf(pipeline, keys) : null;
  if (keys.some(hasManyValues)) {
    const values = paths.flatMap((path, at) => (path ? [[`v${at}`, `$${path}`]] : []));
    oncePerGroup(pipeline, _id as Document, Object.fromEntries([...values, ...samples]));
    _id = '$_id.key';
    paths = paths.map((path, at) => path && `v${at}`);
    samples = samples.map(([name]) => [name, `$${name}`]);
  }
  const group = { _id, ...Object.fromEntries(samples.map(([name, $first]) => [name, { $first }])) };
  const inputs = aggregates.map(({ function: fn, of }, at) => ({
    function: fn,
    field: of?.field,
    path: paths[at],
  }));
  for (const stage of groupStages(group, inputs)) pipeline.add(stage);
  return pipeline.match(mapRefs(summary.having, (ref) => placed(ref, summary)));
}

export function inGroupOrder(groups: Pipeline, summary: Summary): Pipeline {
  const keys = summary.order.map((key) => ({ ...key, ref: placed(key.ref, summary) }));
  // Values that an enum does not declare share a rank, but each is a group of its own.
  return groups.sort(keys, { _id: 1 });
}

export function cellsOf(group: Document, summary: Summary, model: MongoModel): Cells {
  return resultsOf(summary).map((ref, at) => {
    const [{ field }, key] = [ref, summary.keys[at]];
    const value = valueAt(group, (placed(ref, summary).field as MongoField).path);
    if (!key || !field.shown || value === null) return fromBson(field, value);
    const owner = (key.of.via.at(-1)?.target ?? model) as MongoModel;
    const sample = withoutHelpers(group[`d${at}`] as Document);
    return shownValue(hydrated(owner, sample), field as MongoField);
  });
}

export const positionsOf = ({ _id }: Document, { keys }: Summary): Cells =>
  keys.map(({ ref }, at) => toPosition(ref.field, (_id as Document)[`g${at}`]));

/** Keeps the first document of those that share the values of `refs`. The order is lost. */
export function firstOfEach(sorted: Pipeline, refs: readonly FieldRef[]): Pipeline {
  const _id = idOf(
    sorted,
    refs.map((of) => ({ of })),
  );
  return sorted
    .add({ $group: { _id, first: { $first: '$$ROOT' } } })
    .add({ $replaceRoot: { newRoot: '$first' } });
}
