// Groups in JavaScript, for the back ends that have no database to ask, or must finish its work.
import type { Cells } from '../back-end/back-end.js';
import type { FieldRef, FieldTest, GroupKey, Summary } from '../plan/plan.js';
import { dayText, startOfUnit, wallTimeOf } from '../values/calendar.js';
import { ALL_TIME, hourSpans, startOfHour } from '../values/hours.js';
import { accumulatorFor, type Accumulator } from './accumulators.js';
import { comparatorFor, conditionOf, identityOf, testerOf } from './compare.js';
import { cellsReader, idOf, type ReaderOf } from './order.js';

type Shape = Pick<Summary, 'keys' | 'aggregates'>;

/** One row, or several that a database has summed up already. */
export interface Subtotal {
  /** The values of the keys' fields, before any bucket. */
  readonly keys: Cells;
  /** For each aggregate, what its accumulator takes. A count is 1 unless given. */
  readonly values: Cells;
  readonly counts?: readonly number[];
}

export function subtotalReader<Row>(
  { keys, aggregates }: Shape,
  readerOf: ReaderOf<Row>,
): (row: Row) => Subtotal {
  const keysOf = cellsReader(
    keys.map(({ of }) => of),
    readerOf,
  );
  const readers = aggregates.map(({ of }) => of && readerOf(of));
  return (row) => ({ keys: keysOf(row), values: readers.map((read) => read?.(row)) });
}

/** From the value of a key's field to that of the key: its bucket or its range, if it has one. */
export function keyReader({ of, bucket, bounds }: GroupKey): (value: unknown) => unknown {
  if (bounds) {
    const compare = comparatorFor(of.field);
    return (value) =>
      value === null ? null : bounds.findLastIndex((bound) => compare(value, bound) >= 0) + 1;
  }
  if (!bucket) return (value) => value;
  const { unit, timeZone } = bucket;
  const spans = unit === 'hour' ? hourSpans(timeZone, ALL_TIME) : [];
  return (value) => {
    if (value === null) return null;
    const instant = new Date(value as Date | string).getTime();
    if (unit === 'hour') return new Date(startOfHour(spans, instant));
    return dayText(startOfUnit(wallTimeOf(instant, timeZone), unit));
  };
}

/** `1.5` and `1.50` are one group, whose key must not depend on which row came first. */
const inOneSpelling = ({ field }: FieldRef, cell: unknown): unknown =>
  field.type === 'decimal' ? identityOf(field, cell) : cell;

/** The cells of the groups that pass `having`, in no order. */
export function summarize<Row>(
  rows: Iterable<Row>,
  subtotalOf: (row: Row) => Subtotal,
  summary: Omit<Summary, 'order'>,
): Cells[] {
  const { keys, aggregates, having } = summary;
  const results = resultsOf(summary);
  const readers = keys.some(({ bucket, bounds }) => bucket ?? bounds) && keys.map(keyReader);
  const groups = new Map<string, { cells: Cells; accumulators: Accumulator[] }>();
  for (const row of rows) {
    const { keys: found, values, counts } = subtotalOf(row);
    const cells = readers ? readers.map((read, at) => read(found[at])) : found;
    const id = idOf(cells, results);
    let group = groups.get(id);
    if (!group) groups.set(id, (group = { cells, accumulators: aggregates.map(accumulatorFor) }));
    group.accumulators.forEach((one, at) => one.add(values[at] ?? null, counts?.[at] ?? 1));
  }
  const passes = conditionOf(having, (test): ((cells: Cells) => boolean) => {
    const read = resultReader(summary)((test as FieldTest).ref);
    const tester = testerOf(test as FieldTest);
    return (cells) => tester(read(cells));
  });
  return Array.from(groups.values(), ({ cells, accumulators }) => [
    ...cells.map((cell, at) => inOneSpelling(results[at]!, cell)),
    ...accumulators.map((one) => one.result()),
  ]).filter(passes);
}

/** The ref of each of a group's cells. */
export const resultsOf = ({ keys, aggregates }: Shape): FieldRef[] =>
  [...keys, ...aggregates].map(({ ref }) => ref);

/** Reads a summary's results from the cells of a group. */
export function resultReader(summary: Shape): ReaderOf<Cells> {
  const results = resultsOf(summary);
  return (ref) => {
    const at = results.indexOf(ref);
    return (cells) => cells[at];
  };
}
