import { convertedType, shownBy, type Shown } from '../../../schema/converters/shown-type.js';
import type { Column } from '../../../sql/tables/table.js';
import type { Property } from '../internals.js';
import type { Orm } from '../orm.js';

export interface ColumnType extends Omit<Column, 'name' | 'nullable' | 'expression'> {
  /** The SQL through which the column is read. */
  readonly inSql?: (column: string) => string;
}

export const ANYTHING = { type: 'opaque' } as const;

const BY_RUNTIME_TYPE: Partial<Record<string, Shown>> = {
  string: 'string',
  number: 'float',
  boolean: 'boolean',
  Date: 'datetime',
};

export function converted({ platform }: Orm, prop: Property, plain: ColumnType): ColumnType {
  const custom = prop.customType!;
  const { stored } = plain;
  const onEntity = (cell: unknown): unknown =>
    custom.convertToJSValue(plain.fromStored ? plain.fromStored(cell) : cell, platform);
  const to = (value: unknown): unknown => {
    const context = { fromQuery: true, key: prop.name, mode: 'query' } as const;
    const own: unknown = custom.convertToDatabaseValue(value, platform, context);
    return plain.toStored ? plain.toStored(new Date(own as Date)) : own;
  };
  const fromStored = (cell: unknown): unknown => {
    if (cell === null) return null;
    const value = onEntity(cell);
    return prop.primary ? value : custom.toJSON(value, platform);
  };
  const opaque = { ...ANYTHING, stored: ANYTHING, shown: ANYTHING, fromStored };
  if (prop.hasConvertToJSValueSQL && !stored.json)
    return { ...opaque, inSql: (column) => custom.convertToJSValueSQL!(column, platform) };
  if (prop.hasConvertToDatabaseValueSQL || stored.json) return opaque;

  // What `toJSON` makes of a value object is not a value that `to` takes.
  const found = shownBy({ to, from: onEntity }, stored) ?? BY_RUNTIME_TYPE[prop.runtimeType];
  const typeFor = (shown: Shown | undefined): ReturnType<typeof convertedType> =>
    convertedType({ to, from: shown === 'object' ? onEntity : fromStored }, stored, shown);
  const type = typeFor(found === 'bigint' || found === 'array' ? 'object' : found);
  if (type.conversion && (found || type.conversion.isTried)) return { ...type, stored, fromStored };
  // A value object cannot be made from a filter's value, so that is compared with the column.
  return { ...plain, shown: ANYTHING, fromStored };
}
