// The aggregate functions, in JavaScript.
import type { AggregateFunction } from '../ast/aggregates.js';
import type { FieldRef } from '../plan/plan.js';
import type { Field } from '../schema/model.js';
import { digitsOf, toDecimal } from '../values/numbers.js';
import { comparatorFor, identityOf } from './compare.js';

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

/** Nulls are passed over, except by a count of rows. */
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
