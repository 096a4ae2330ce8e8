// The value of a group's key: a field, an item of it, or its bucket or range.
import type { FilterValue } from '../../../ast/nodes.js';
import { bisected } from '../../../back-end/bisected.js';
import { itemOf } from '../../../plan/groups/many-values.js';
import type { FieldRef, GroupKey } from '../../../plan/plan.js';
import { ALL_TIME, HOUR_MS, hourSpans, type HourSpan } from '../../../values/hours.js';
import type { Document } from '../schema/mongoose-model.js';
import { bucketOf } from './aggregates.js';
import { fieldMatch } from './match.js';
import type { Pipeline } from './pipeline.js';

export function keyOf(pipeline: Pipeline, { of, bucket, bounds }: Omit<GroupKey, 'ref'>): Document {
  const path = pipeline.pathOf(of);
  const value = `$${of.field.array ? eachItem(pipeline, path) : path}`;
  if (bounds) return rangeOf(value, of, bounds);
  if (!bucket) return { $ifNull: [value, null] };
  const { unit, timeZone } = bucket;
  return unit === 'hour'
    ? hourOf(value, timeZone)
    : { $ifNull: [bucketOf(value, { unit, timeZone }), null] };
}

/** A copy is unwound, since an aggregate may be about the whole array. */
function eachItem(pipeline: Pipeline, path: string): string {
  const item = pipeline.computed(`$${path}`);
  pipeline.add({ $unwind: { path: `$${item}`, preserveNullAndEmptyArrays: true } });
  return item;
}

/** A value of another type is in no range, as no filter by its ends would find it. Nor is NaN. */
function rangeOf(value: string, of: FieldRef, bounds: readonly FilterValue[]): Document {
  const ref = { ...of, field: itemOf(of.field) };
  const tests = bounds.map((bound) => {
    const test = fieldMatch({ kind: 'compare', ref, comparison: 'lt', value: bound }, 'value');
    return Object.entries(test.value as Document)[0]!;
  });
  const place = bisected<unknown>(bounds.length + 1, Number, (at, before, rest) => {
    const [operator, $literal] = tests[at - 1]!;
    return { $cond: [{ [operator]: [value, { $literal }] }, before, rest] };
  });
  const isComparable = /date|time/.test(of.field.type)
    ? { $eq: [{ $type: value }, { $type: { $literal: tests[0]![1] } }] }
    : { $and: [{ $isNumber: value }, { $ne: [value, NaN] }] };
  return { $cond: [isComparable, place, null] };
}

function hourOf(value: string, timeZone: string): Document {
  const spans = hourSpans(timeZone, ALL_TIME);
  const startIn = ({ start, lead }: HourSpan): unknown => {
    if (lead === undefined) return new Date(start);
    const signed = { $mod: [{ $subtract: [value, new Date(-lead)] }, HOUR_MS] };
    return { $subtract: [value, { $mod: [{ $add: [signed, HOUR_MS] }, HOUR_MS] }] };
  };
  const hour = bisected(
    spans.length,
    (at) => startIn(spans[at]!),
    (at, before, rest) => ({ $cond: [{ $lt: [value, new Date(spans[at]!.start)] }, before, rest] }),
  );
  // Documents may be older than their schema, and hold any type.
  return { $cond: [{ $eq: [{ $type: value }, 'date'] }, hour, null] };
}
