// Comparing and testing values in JavaScript, for the adapters that have no database to ask.
// Values have the forms of `FilterValue`. A time given as text has six digits after the point.
import type { Comparison, FieldTest, Leaf, NullTest, Where } from '../plan/plan.js';
import { patternRegex } from '../plan/text/pattern-regex.js';
import type { Field } from '../schema/model.js';
import { asText } from '../values/as-text.js';
import { digitsOf, toDecimal } from '../values/numbers.js';

/** Orders two values that are not null. */
export type Comparator = (a: unknown, b: unknown) => number;

const bySize = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

/** Most numbers differ as doubles too, which is far quicker to find out. */
function byDigits(a: string, b: string): number {
  const roughly = a === b ? 0 : bySize(Number(a), Number(b));
  if (roughly !== 0 || a === b) return roughly;
  const scale = Math.max(digitsOf(a).scale, digitsOf(b).scale);
  const scaled = (text: string): bigint =>
    BigInt(text.replace('.', '') + '0'.repeat(scale - digitsOf(text).scale));
  return bySize(scaled(a), scaled(b));
}

/** `<` compares UTF-16 units, and so puts an emoji before the characters from U+E000 to U+FFFF. */
function byCodePoint(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** ISO 8601 in UTC, with six digits after the point. */
export function fineTime(time: Date | string, micros = 0): string {
  if (typeof time === 'string') return time;
  return time.toISOString().replace('Z', `${String(micros).padStart(3, '0')}Z`);
}

const microsOf = (time: Date | string): number =>
  typeof time === 'string' ? Number(/\.\d{3}(\d{3})Z$/.exec(time)?.[1] ?? 0) : 0;

const millisOf = (time: Date | string): number =>
  typeof time === 'string' ? Date.parse(time) : time.getTime();

function byTime(a: Date | string, b: Date | string): number {
  if (typeof a === 'string' && typeof b === 'string' && a[4] === '-' && b[4] === '-')
    return bySize(a, b);
  return millisOf(a) - millisOf(b) || microsOf(a) - microsOf(b);
}

/** A day sorts as its text does only while its year has four digits. */
const byDay = (a: string, b: string): number =>
  a.length > 10 || b.length > 10 ? Date.parse(a) - Date.parse(b) : bySize(a, b);

const COMPARATORS: Partial<Record<Field['type'], (a: never, b: never) => number>> = {
  string: byCodePoint,
  bigint: byDigits,
  decimal: byDigits,
  date: byDay,
  datetime: byTime,
};

/** Text is ordered as in a binary collation. */
export function comparatorFor({ type, values = [] }: Field): Comparator {
  return type === 'enum' ? byRank(values) : ((COMPARATORS[type] ?? bySize) as Comparator);
}

/** Bytes and other objects are told apart by their content. */
function asPrimitive(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  return asText(value) ?? JSON.stringify(value);
}

/** Orders values by their place in a list. Any other comes last. */
export function byRank(inOrder: readonly unknown[]): Comparator {
  const ranks = new Map(inOrder.map((value, rank) => [asPrimitive(value), rank]));
  const rankOf = (value: unknown): number => ranks.get(asPrimitive(value)) ?? inOrder.length;
  return (a, b) => rankOf(a) - rankOf(b);
}

/** A primitive that is the same for equal values, such as the decimals `1.5` and `1.50`. */
export function identityOf({ type }: Field, value: unknown): unknown {
  return type === 'decimal' && typeof value === 'string' ? toDecimal(value) : asPrimitive(value);
}

const HOLDS: Record<Comparison, (sign: number) => boolean> = {
  eq: (sign) => sign === 0,
  ne: (sign) => sign !== 0,
  gt: (sign) => sign > 0,
  gte: (sign) => sign >= 0,
  lt: (sign) => sign < 0,
  lte: (sign) => sign <= 0,
};

/** A function that tells whether a field's value passes `test`. */
export function testerOf(
  test: FieldTest | NullTest,
  compare = comparatorFor(test.ref.field),
): (value: unknown) => boolean {
  if (test.kind === 'null') return (value) => (value === null) !== test.negated;
  if (test.kind === 'compare') {
    const operand = test.micros ? fineTime(test.value as Date, test.micros) : test.value;
    return (value) => value !== null && HOLDS[test.comparison](compare(value, operand));
  }
  if (test.kind === 'match') {
    const regex = new RegExp(patternRegex(test.pattern, test.ignoreCase), 'u');
    const fitsText = (text: unknown): boolean => text !== null && regex.test(text as string);
    const fits = test.ref.field.array
      ? (items: unknown): boolean => (items as unknown[]).some(fitsText)
      : fitsText;
    return (value) => value !== null && fits(value) !== test.negated;
  }
  const identity = (value: unknown): unknown => identityOf(test.ref.field, value);
  const members = new Set(test.values.map(identity));
  const isMember = (value: unknown): boolean => members.has(identity(value));
  if (test.kind === 'in') return (value) => value !== null && isMember(value) !== test.negated;
  const needed = test.needs === 'all' ? members.size : 1;
  const found = (items: unknown[]): number => new Set(items.filter(isMember).map(identity)).size;
  return (value) => value !== null && found(value as unknown[]) >= needed !== test.negated;
}

/** A function that compares two values of a field's type. With null on either side it is false. */
export function fieldsTester(
  field: Field,
  comparison: Comparison,
): (a: unknown, b: unknown) => boolean {
  // Values that an enum does not declare share a rank.
  const compare = field.type === 'enum' ? (bySize as Comparator) : comparatorFor(field);
  const form = field.type === 'enum' ? String : (value: unknown): unknown => value;
  return (a, b) => a !== null && b !== null && HOLDS[comparison](compare(form(a), form(b)));
}

/** A function that tells whether a row fits `where`, from one for each of its leaves. */
export function conditionOf<Row>(
  where: Where,
  testOf: (leaf: Leaf) => (row: Row) => boolean,
): (row: Row) => boolean {
  if (typeof where === 'boolean') return () => where;
  if (!('parts' in where)) return testOf(where);
  const tests = where.parts.map((part) => conditionOf(part, testOf));
  return where.kind === 'and'
    ? (row) => tests.every((test) => test(row))
    : (row) => tests.some((test) => test(row));
}
