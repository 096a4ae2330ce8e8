// Aggregates in JavaScript, for the adapters that have no database to ask, or must finish its work.
import type { AggregateFunction } from '../ast/aggregates.js';
import type { FieldRef, FieldTest, GroupKey, Summary, Where } from '../plan/plan.js';
import type { Field } from '../schema/model.js';
import { dayText, startOfUnit, wallTimeOf } from '../values/calendar.js';
import { digitsOf, toDecimal } from '../values/numbers.js';
import { comparatorFor, identityOf, testerOf } from './compare.js';

type Cells = readonly unknown[];

/** `add` takes one value, or the result of the same function over `count` values. For `avg` that is their sum. */
export interface Accumulator {
  add(value: unknown, count: number): void;
  result(): unknown;
}

function counter(): Accumulator {
  let total = 0;
  return { add: (_, count) => void (total += count), result: () => total };
}

function distinctCounter(field: Field): Accumulator {
  const seen = new Set<unknown>();
  return { add: (value) => void seen.add(identityOf(field, value)), result: () => seen.size };
}

function extreme(field: Field, sign: number): Accumulator {
  const compare = comparatorFor(field);
  let best: unknown = null;
  return {
    add: (value) => void (best = best === null || compare(value, best) * sign > 0 ? value : best),
    result: () => best,
  };
}

function numberSum(): Accumulator {
  let total: number | null = null;
  return { add: (value) => void (total = (total ?? 0) + Number(value)), result: () => total };
}

/** Adds numbers that are given as text, with no rounding. */
function exactSum(): Accumulator {
  let [units, scale]: [bigint | null, number] = [null, 0];
  return {
    add(value) {
      const own = digitsOf(value as string).scale;
      const wider = Math.max(scale, own);
      const added = BigInt((value as string).replace('.', '')) * 10n ** BigInt(wider - own);
      [units, scale] = [(units ?? 0n) * 10n ** BigInt(wider - scale) + added, wider];
    },
    result() {
      if (units === null) return null;
      const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
      const point = digits.length - scale;
      return toDecimal(`${units < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}0`);
    },
  };
}

const sum = ({ type }: Field): Accumulator =>
  type === 'bigint' || type === 'decimal' ? exactSum() : numberSum();

function average(field: Field): Accumulator {
  const parts = [sum(field), counter()] as const;
  return {
    add: (value, count) => parts.forEach((part) => part.add(value, count)),
    result: () =>
      parts[1].result() ? Number(parts[0].result()) / Number(parts[1].result()) : null,
  };
}

const ACCUMULATORS: Record<AggregateFunction, (field: Field) => Accumulator> = {
  count: counter,
  countDistinct: distinctCounter,
  sum,
  avg: average,
  min: (field) => extreme(field, -1),
  max: (field) => extreme(field, 1),
};

/** It passes over nulls, unless it counts rows. */
export function accumulatorFor({
  function: fn,
  of,
}: {
  readonly function: AggregateFunction;
  readonly of?: FieldRef;
}): Accumulator {
  const { add, result } = ACCUMULATORS[fn](of?.field as Field);
  return { add: (value, count) => void ((value !== null || !of) && add(value, count)), result };
}

function keyValue({ bucket }: GroupKey, value: unknown): unknown {
  if (!bucket || value === null) return value;
  const instant = new Date(value as Date | string).getTime();
  return dayText(startOfUnit(wallTimeOf(instant, bucket.timeZone), bucket.unit));
}

/** One row, or several that a database has summed up already. */
export interface Part {
  /** The values of the keys' fields, before any bucket. */
  readonly keys: Cells;
  /** For each aggregate, what its accumulator takes. A count is 1 unless given. */
  readonly values: Cells;
  readonly counts?: readonly number[];
}

/** The cells of the groups that pass `having`, in no order. */
export function summarize(parts: Iterable<Part>, summary: Summary): Cells[] {
  const { keys, aggregates, having } = summary;
  const groups = new Map<string, { cells: Cells; accumulators: Accumulator[] }>();
  for (const part of parts) {
    const cells = keys.map((key, at) => keyValue(key, part.keys[at]));
    const id = JSON.stringify(
      cells.map((cell, at) =>
        cell === null ? null : String(identityOf(keys[at]!.ref.field, cell)),
      ),
    );
    if (!groups.has(id)) groups.set(id, { cells, accumulators: aggregates.map(accumulatorFor) });
    for (const [at, one] of groups.get(id)!.accumulators.entries())
      one.add(part.values[at] ?? null, part.counts?.[at] ?? 1);
  }
  return Array.from(groups.values(), ({ cells, accumulators }) => [
    ...cells,
    ...accumulators.map((one) => one.result()),
  ]).filter(holding(having, resultsOf(summary)));
}

/** What stands for each of a group's cells. */
export const resultsOf = ({ keys, aggregates }: Summary): FieldRef[] =>
  [...keys, ...aggregates].map(({ ref }) => ref);

function holding(where: Where, results: readonly FieldRef[]): (cells: Cells) => boolean {
  if (typeof where === 'boolean') return () => where;
  if ('parts' in where) {
    const tests = where.parts.map((part) => holding(part, results));
    return (cells) => tests[where.kind === 'and' ? 'every' : 'some']((test) => test(cells));
  }
  const [at, passes] = [results.indexOf((where as FieldTest).ref), testerOf(where as FieldTest)];
  return (cells) => passes(cells[at]);
}
