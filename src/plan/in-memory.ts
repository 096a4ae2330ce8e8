import { asText } from '../ast/as-text.js';
import type { Field } from '../schema/model.js';
import { patternRegex } from './pattern-regex.js';
import type { Comparison, FieldTest, NullTest, OrderKey } from './plan.js';

/** Orders two values that are not null. */
export type Comparator = (a: unknown, b: unknown) => number;

const bySize = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

const MOST_DECIMALS = 200;

function scaled(decimal: unknown): bigint {
  const [whole, fraction = ''] = String(decimal).split('.');
  return BigInt(whole + fraction.padEnd(MOST_DECIMALS, '0'));
}

/** Text is ordered by code unit here, which settles equality but is no collation. */
export function comparatorFor({ type, values = [] }: Field): Comparator {
  if (type === 'bigint' || type === 'decimal') return (a, b) => bySize(scaled(a), scaled(b));
  if (type === 'enum') return byRank(values);
  return type === 'datetime' ? (a, b) => Number(a) - Number(b) : bySize;
}

export function byRank(inOrder: readonly unknown[]): Comparator {
  const ranks = new Map(inOrder.map((value, rank) => [value, rank]));
  return (a, b) => (ranks.get(a) ?? ranks.size) - (ranks.get(b) ?? ranks.size);
}

const HOLDS: Record<Comparison, (sign: number) => boolean> = {
  eq: (sign) => sign === 0,
  ne: (sign) => sign !== 0,
  gt: (sign) => sign > 0,
  gte: (sign) => sign >= 0,
  lt: (sign) => sign < 0,
  lte: (sign) => sign <= 0,
};

/** Judges the values of a computed field, which is never an array. */
export function judge(
  test: FieldTest | NullTest,
  compare: Comparator,
): (value: unknown) => boolean {
  if (test.kind === 'null') return (value) => (value === null) !== test.negated;
  if (test.kind === 'compare') {
    const finer = test.micros ? -0.5 : 0;
    return (value) => value !== null && HOLDS[test.comparison](compare(value, test.value) + finer);
  }
  if (test.kind === 'match') {
    const regex = new RegExp(patternRegex(test.pattern, test.ignoreCase), 'u');
    return (value) => value !== null && regex.test(value as string) !== test.negated;
  }
  const members = new Set(test.values.map(asText));
  return (value) => value !== null && members.has(asText(value)) !== test.negated;
}

/** Orders lists of values, one for each key. */
export function orderOf(
  order: readonly OrderKey[],
  comparators: readonly Comparator[],
  nullsAreSmallest: boolean,
): (a: readonly unknown[], b: readonly unknown[]) => number {
  return (a, b) => {
    for (const [index, { direction, nulls }] of order.entries()) {
      const [x, y, isUpwards] = [a[index], b[index], direction === 'asc'];
      const nullsAreLast = nulls ? nulls === 'last' : nullsAreSmallest !== isUpwards;
      const sign =
        x === null || y === null
          ? (Number(x === null) - Number(y === null)) * (nullsAreLast ? 1 : -1)
          : comparators[index]!(x, y) * (isUpwards ? 1 : -1);
      if (sign !== 0) return sign;
    }
    return 0;
  };
}
