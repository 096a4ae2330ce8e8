// A custom type does not say what it turns a column into, so it is tried on sample values.
import { isDeepStrictEqual } from 'node:util';
import type { FilterValue } from '../../../ast/nodes.js';
import { OPERATORS } from '../../../ast/operators.js';
import { LateProblem } from '../../../back-end/refusals.js';
import type { FieldType, Use } from '../../../schema/model.js';
import { maskOfConverters } from '../../../schema/probes/converters.js';
import { isConverted } from '../../../sql/tables/conversions.js';
import type { Column } from '../../../sql/tables/table.js';
import { toUuid } from '../../../values/keywords.js';
import { toFloat } from '../../../values/numbers.js';
import type { Property } from '../internals.js';
import type { Orm } from '../orm.js';

export interface ColumnType extends Omit<Column, 'name' | 'nullable' | 'expression'> {
  /** The SQL through which the column is read. */
  readonly inSql?: (column: string) => string;
  readonly hidesText?: boolean;
}

export const ANYTHING = { type: 'opaque' } as const;

const SAMPLES: Partial<Record<FieldType, unknown>> = {
  string: '1',
  int: 1,
  float: 1,
  bigint: '1',
  decimal: '1',
  boolean: true,
  uuid: '00000000-0000-4000-8000-000000000000',
  date: '2000-01-01',
  datetime: new Date(0),
  time: '01:00:00',
};

const BY_KIND: Partial<Record<string, FieldType>> = {
  string: 'string',
  number: 'float',
  boolean: 'boolean',
  Date: 'datetime',
};

const kindOf = (value: unknown): string => (value instanceof Date ? 'Date' : typeof value);

function attempt(convert: (value: never) => unknown, value: unknown): unknown {
  try {
    const result = convert(value as never);
    return Number.isNaN(result) ? undefined : (result ?? undefined);
  } catch {
    return undefined;
  }
}

/** Whether the database would take it for a value of such a column. */
function fits(type: FieldType, value: unknown): boolean {
  if (/^(int|float|bigint|decimal)$/.test(type)) return toFloat(String(value)) !== undefined;
  if (type === 'uuid') return toUuid(String(value)) !== undefined;
  if (type === 'datetime' || type === 'date') return !Number.isNaN(+new Date(value as Date));
  return value !== undefined && (typeof value !== 'object' || ArrayBuffer.isView(value));
}

export function converted({ platform }: Orm, prop: Property, plain: ColumnType): ColumnType {
  const custom = prop.customType!;
  const { stored } = plain;
  const from = (cell: unknown): unknown => custom.convertToJSValue(cell, platform);
  const to = (value: unknown): unknown =>
    custom.convertToDatabaseValue(value, platform, {
      fromQuery: true,
      key: prop.name,
      mode: 'query',
    });
  const fromStored = (cell: unknown): unknown => {
    if (cell === null) return null;
    const value = from(plain.fromStored ? plain.fromStored(cell) : cell);
    return prop.primary ? value : custom.toJSON(value, platform);
  };
  const opaque = { ...ANYTHING, stored: ANYTHING, shown: ANYTHING, fromStored };
  if (prop.hasConvertToJSValueSQL && !stored.json)
    return { ...opaque, inSql: (column) => custom.convertToJSValueSQL!(column, platform) };
  if (prop.hasConvertToDatabaseValueSQL || stored.json) return opaque;

  const sample = attempt(from, plain.values?.[0] ?? SAMPLES[plain.type]);
  const kind = sample === undefined ? prop.runtimeType : kindOf(sample);
  const shownType = BY_KIND[kind];
  // A value object cannot be made from a filter's value, so that is compared with the column.
  if (!shownType || plain.type === 'enum') return { ...plain, shown: ANYTHING, fromStored };
  const isText = shownType === 'string' && /uuid|decimal|bigint|date$|^time/.test(plain.type);
  const type = isText ? plain.type : shownType;
  const mask = maskOfConverters(type, to, fromStored);
  // As with encryption under a random nonce, no stored value would ever equal a filter's.
  if (!isDeepStrictEqual(attempt(to, SAMPLES[type]), attempt(to, SAMPLES[type])))
    return { ...opaque, mask };

  const toStored = (value: FilterValue): unknown => {
    const own = attempt(to, value);
    if (!fits(plain.type, own))
      throw new LateProblem('filter', 'value_refused', {
        reason: `has a value that "${prop.name}" cannot hold`,
      });
    return plain.toStored ? plain.toStored(new Date(own as Date)) : own;
  };
  const keepsText = [to, from].every((one) => /sample/i.test(String(attempt(one, 'Sample'))));
  return {
    ...(isText && plain),
    type,
    stored,
    shown: { type: shownType },
    toStored,
    fromStored,
    isConverted: isConverted({ type, stored, toStored }),
    mask,
    hidesText: type === 'string' && (plain.type !== 'string' || !keepsText),
  };
}

export function limitationOf(use: Use): string | undefined {
  const isPattern = use.kind === 'filter' && /text|pattern/.test(OPERATORS[use.operator].family);
  return isPattern && (use.field as Partial<ColumnType>).hidesText
    ? 'its custom type stores another text than rows show'
    : undefined;
}
