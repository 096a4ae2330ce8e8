import type { FilterValue } from '../../ast/nodes.js';
import { pathOf } from '../../schema/resolve-path.js';
import { boundsOfDay, isDay } from '../../values/time.js';
import type { Period } from '../../values/zone-shifts.js';
import { allOf, isNull, not } from '../logic.js';
import type { Compare, Comparison, FieldRef, Where } from '../plan.js';

export type PositiveComparison = Exclude<Comparison, 'ne'>;

/** Not every database and driver takes a time outside these, and some compare a longer year as text. */
const FIRST_INSTANT = Date.parse('0001-01-01T00:00:00.000Z');
const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');

export function isPlainInstant(value: FilterValue): boolean {
  return (
    value instanceof Date && value.getTime() >= FIRST_INSTANT && value.getTime() <= LAST_INSTANT
  );
}

/** Compares a `datetime` field with an instant, or with a whole day. */
export function compareTime(
  ref: FieldRef,
  comparison: PositiveComparison,
  value: FilterValue,
  timeZone: string,
): Where {
  if (value instanceof Date) return compareInstant(ref, comparison, value);
  if (!isDay(value)) return compareFinely(ref, comparison, String(value));
  const [start, end] = boundsOfDay(value, timeZone);
  const from = (instant: Date): Where => compareInstant(ref, 'gte', instant);
  const before = (instant: Date): Where => compareInstant(ref, 'lt', instant);
  return {
    eq: allOf([from(start), before(end)]),
    gt: from(end),
    gte: from(start),
    lt: before(start),
    lte: before(end),
  }[comparison];
}

/** Databases stop at microseconds, so a finer instant lies between two that they can hold. */
function compareFinely(ref: FieldRef, comparison: PositiveComparison, iso: string): Where {
  const point = iso.indexOf('.');
  const digits = iso.slice(point + 1, -1).padEnd(9, '0');
  const date = new Date(`${iso.slice(0, point)}.${digits.slice(0, 3)}Z`);
  const micros = Number(digits.slice(3, 6)) || undefined;
  if (digits.endsWith('000')) return compareInstant(ref, comparison, date, micros);
  if (comparison === 'eq') return false;
  return compareInstant(ref, comparison.startsWith('gt') ? 'gt' : 'lte', date, micros);
}

function compareInstant(
  ref: FieldRef,
  comparison: PositiveComparison,
  value: Date,
  micros?: number,
): Where {
  if (isPlainInstant(value)) return { kind: 'compare', ref, comparison, value, micros };
  return comparison.startsWith(value.getTime() < FIRST_INSTANT ? 'gt' : 'lt') && not(isNull(ref));
}

/** The same comparison, for a field whose times are all whole milliseconds. */
export function atMilliseconds(test: Compare): Where {
  const { ref, comparison, micros } = test;
  if (!micros) return test;
  if (comparison === 'eq' || comparison === 'ne') return comparison === 'ne' && not(isNull(ref));
  return { ...test, comparison: comparison.startsWith('gt') ? 'gt' : 'lte', micros: undefined };
}

/** The instants between which a field lies in every row that fits `where`. An end may be infinite. */
export function periodOf({ field, via }: FieldRef, where: Where): Period {
  let [start, end] = [-Infinity, Infinity];
  const tests = typeof where === 'boolean' ? [] : where.kind === 'and' ? where.parts : [where];
  for (const test of tests) {
    if (test.kind !== 'compare' || !(test.value instanceof Date) || test.ofOtherType) continue;
    if (test.ref.field !== field || pathOf(test.ref.via) !== pathOf(via)) continue;
    if (/^(eq|gt)/.test(test.comparison)) start = Math.max(start, test.value.getTime());
    if (/^(eq|lt)/.test(test.comparison)) end = Math.min(end, test.value.getTime());
  }
  return { start, end };
}
