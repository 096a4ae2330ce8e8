import type { FieldType, ValueType } from './model.js';

export interface Range {
  readonly min: number | bigint;
  readonly max: number | bigint;
}

export function integerRange(bits: number, unsigned = false): Range {
  const size = 2n ** BigInt(bits);
  const [min, max] = unsigned ? [0n, size - 1n] : [-size / 2n, size / 2n - 1n];
  return bits > 32 ? { min, max } : { min: Number(min), max: Number(max) };
}

/** An `int` that may have any value which a number holds exactly. */
export const SAFE_INTEGER = {
  type: 'int',
  min: -Number.MAX_SAFE_INTEGER,
  max: Number.MAX_SAFE_INTEGER,
} as const;

const SINGLE_PRECISION: Range = { min: -3.4028234e38, max: 3.4028234e38 };
const DOUBLE_PRECISION: Range = { min: -Number.MAX_VALUE, max: Number.MAX_VALUE };
const DEFAULT_RANGES: Partial<Record<FieldType, Range>> = {
  int: integerRange(32),
  bigint: integerRange(64),
};

export function isInRange(number: number | bigint, type: ValueType): boolean {
  const { min, max } = rangeOf(type);
  return number >= min && number <= max;
}

/** The bounds of an `int`, `bigint` or `float`. */
export function rangeOf({ type, min, max, singlePrecision }: ValueType): Range {
  const widest = DEFAULT_RANGES[type] ?? (singlePrecision ? SINGLE_PRECISION : DOUBLE_PRECISION);
  if (min === undefined && max === undefined) return widest;
  return { min: min ?? widest.min, max: max ?? widest.max };
}
