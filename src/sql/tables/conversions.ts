// An ORM may convert a field's values on their way to the database. Sample values tell how.
import type { FilterValue } from '../../ast/nodes.js';
import type { FieldType } from '../../schema/model.js';
import { asText } from '../../values/as-text.js';
import type { Column } from './table.js';

type Converted = Pick<Column, 'type' | 'stored' | 'toStored'>;

const NUMBERS = [0, 1, 12, 3456];
const TIMES: Partial<Record<FieldType, FilterValue>> = {
  date: '2001-02-03',
  datetime: new Date('2001-02-03T04:05:06Z'),
  time: '04:05:06',
};

const isNumeric = (type: FieldType): boolean => /^(int|float|bigint|decimal)$/.test(type);

function storedFor({ toStored }: Converted, value: FilterValue): unknown {
  try {
    return toStored!(value);
  } catch {
    return undefined;
  }
}

/** The stored units in one of the field's own, as 100 cents. Undefined if they are not in proportion. */
export function unitsOf(column: Converted): number | undefined {
  if (!column.toStored) return 1;
  const isText = column.type === 'bigint' || column.type === 'decimal';
  const at = (value: number): number => Number(storedFor(column, isText ? String(value) : value));
  const units = at(1);
  const isProportional = NUMBERS.every((one) => Math.abs(at(one) - one * units) <= units * 1e-9);
  return units > 0 && isProportional ? units : undefined;
}

/** Whether sums, extremes and buckets of the stored values would not be those of the field's. */
export function isConverted(column: Converted): boolean {
  const { type, stored, toStored } = column;
  if (!toStored || stored.epochStep) return false;
  if (type === 'float') return !isNumeric(stored.type) || unitsOf(column) === undefined;
  if (isNumeric(type)) return stored.type !== type || unitsOf(column) !== 1;
  const sample = TIMES[type];
  if (sample === undefined) return false;
  return stored.type !== type || asText(storedFor(column, sample)) !== asText(sample);
}
