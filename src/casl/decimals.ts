// CASL rounds a decimal to a double before it compares it with a number, and a database does not.
import type { Field } from '../schema/model.js';
import { toDecimal } from '../values/numbers.js';
import { allOf, test } from './filters.js';
import type { Verdict } from './verdict.js';

/** MySQL takes 30 digits after the point, and MongoDB 34 in all. */
const [MOST_SCALE, MOST_DIGITS] = [30, 33];
const DIGITS_OF_A_DOUBLE = 15;
const FINE = 40;

/** The next double above `value`, or below it. */
export function beside(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  const double = Float64Array.of(value);
  new BigInt64Array(double.buffer)[0]! += BigInt(Math.sign(value) * direction);
  return double[0]!;
}

const unitsOf = (value: number, scale: number): bigint =>
  BigInt(value.toFixed(scale).replace('.', ''));

function textOf(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return toDecimal(`${units < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}0`)!;
}

/** Whether the field, as a double, is above `bound`. A null is in neither filter. */
export function roundsAbove(field: Field, bound: number): Verdict {
  const whole = Math.abs(bound).toFixed().length;
  const scale = Math.min(field.scale ?? MOST_SCALE, MOST_SCALE, MOST_DIGITS - whole);
  const text = (units: bigint): string => textOf(units, scale);
  const next = beside(bound, 1);
  const middle = (unitsOf(bound, FINE) + unitsOf(next, FINE)) / 2n;
  const near = middle / 10n ** BigInt(FINE - scale);
  // The greatest value of this scale that does not round above the bound.
  const last = Number(text(near)) > bound ? near - 1n : near;
  // SQLite makes a double of the operand too, and so close to the middle it may take either.
  const isFine = whole + scale > DIGITS_OF_A_DOUBLE;
  const [below, above] = [unitsOf(bound, scale), unitsOf(next, scale)];
  return {
    yes: allOf([
      test(field, 'gte', text(last + 1n)),
      !isFine || below > last || test(field, 'gt', text(below)),
    ]),
    no: allOf([
      test(field, 'lte', text(last)),
      !isFine || above <= last || test(field, 'lt', text(above)),
    ]),
  };
}
