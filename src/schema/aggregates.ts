import {
  BUCKET_UNITS,
  CALENDAR_UNITS,
  type AggregateFunction,
  type BucketUnit,
  type FieldFunction,
} from '../ast/aggregates.js';
import { SALTED } from './converters/limitations.js';
import type { Field, FieldType } from './model.js';
import { integerRange, SAFE_INTEGER } from './ranges.js';

const NUMBERS: readonly FieldType[] = ['int', 'float', 'bigint', 'decimal'];
const TIMES: readonly FieldType[] = ['date', 'datetime', 'time'];

export function functionsFor(field: Field): readonly FieldFunction[] {
  const { type, array, isConverted, conversion } = field;
  if (array || type === 'opaque' || conversion?.isSalted) return [];
  if (!isConverted && NUMBERS.includes(type)) return ['countDistinct', 'sum', 'avg', 'min', 'max'];
  return !isConverted && TIMES.includes(type) ? ['countDistinct', 'min', 'max'] : ['countDistinct'];
}

export function bucketsFor({ type, array, isConverted }: Field): readonly BucketUnit[] {
  if (array || isConverted) return [];
  return type === 'datetime' ? BUCKET_UNITS : type === 'date' ? CALENDAR_UNITS : [];
}

/** Groups show one item at a time, and what converts a whole array may not take that. */
export function expectPlainItems({ name, array, shown, mask, isConverted }: Field): void {
  if (array && (mask || isConverted || (shown && !shown.array)))
    throw new Error(`"${name}" cannot be grouped: a getter or a transformer decides its items`);
}

const CONVERTED = 'the ORM converts its values, so the database cannot compute with them';

/** The rules' schema may know less of a field than the adapter's model does. */
export function expectComputable(
  field: Field | undefined,
  fn: AggregateFunction | 'buckets',
): void {
  if (field?.conversion?.isSalted) throw new Error(`"${field.name}" cannot have ${fn}: ${SALTED}`);
  if (field?.isConverted && fn !== 'countDistinct')
    throw new Error(`"${field.name}" cannot have ${fn}: ${CONVERTED}`);
}

/** The type of an aggregate's result. A sum has a wider range than what it adds up. */
export function resultOf(fn: AggregateFunction, of: Field | undefined): Omit<Field, 'name'> {
  if (fn === 'count' || fn === 'countDistinct') return { ...SAFE_INTEGER, nullable: false };
  expectComputable(of, fn);
  const { type, min, max, precision, scale, singlePrecision, shown, stored } = of!;
  if (fn === 'min' || fn === 'max')
    return { type, min, max, precision, scale, singlePrecision, shown, stored, nullable: true };
  if (fn === 'avg' || type === 'float') return { type: 'float', nullable: true };
  if (type === 'int') return { ...SAFE_INTEGER, nullable: true };
  return { type, scale, ...(type === 'bigint' && integerRange(112)), nullable: true };
}
