import { ArrayType, types } from '@mikro-orm/core';
import { present } from '../../../rows/present.js';
import type { EnumValue } from '../../../schema/model.js';
import { toInstant } from '../../../sql/clauses/cells.js';
import { epochTime } from '../../../sql/tables/epoch-times.js';
import type { StoredType } from '../../../sql/tables/table.js';
import { typeOfSql } from '../../../sql/tables/type-names.js';
import type { Property } from '../internals.js';
import type { Orm } from '../orm.js';
import { ANYTHING, converted, type ColumnType } from './custom-types.js';
import { isUnlistedIn } from './unlisted.js';

const BUILT_IN: readonly unknown[] = Object.values(types);

const asItIs = (stored: StoredType): ColumnType => ({ ...stored, stored });

const unlessNull =
  (convert: (cell: unknown) => unknown) =>
  (cell: unknown): unknown =>
    cell === null || cell === undefined ? null : convert(cell);

function sqlType({ dialect }: Orm, declared: string): StoredType {
  if (/^jsonb?$/i.test(declared)) return { type: 'opaque', json: true };
  return typeOfSql(declared, { database: dialect.name });
}

/** The drivers give times as text, which is in the configured zone unless it names one. */
function toDate({ platform, zone }: Orm, cell: unknown): unknown {
  if (cell instanceof Date) return cell;
  if (typeof cell !== 'string' || /^-?\d+$/.test(cell)) return new Date(Number(cell));
  const zoned = zone === 'local' ? cell : cell.replace(/(?<=[ T][\d:.]+)(?=( BC)?$)/, zone);
  const isUsual = /^[1-9]\d{3}-.*[^C]$/.test(zoned);
  return isUsual ? platform.parseDate(zoned) : toInstant(zoned);
}

/** The column as the driver gives it, before any custom type. */
function plainType(orm: Orm, prop: Property): ColumnType {
  const declared = prop.columnTypes?.[0] ?? '';
  const stored = sqlType(orm, declared);
  const named = prop.customType ? '' : String(prop.type).toLowerCase();
  if (prop.enum && prop.items?.length) {
    const isNative =
      orm.dialect.name === 'postgres' ? stored.type === 'opaque' : /^enum/i.test(declared);
    const nativeEnum = orm.dialect.name !== 'sqlite' && isNative;
    return asItIs({ type: 'enum', values: prop.items as EnumValue[], nativeEnum });
  }
  if (/^bool/.test(named)) return asItIs({ type: 'boolean' });
  if (named === 'uuid' && stored.type === 'string') return asItIs({ type: 'uuid' });
  // `number` stands for an integer column, but a formula may give fractions.
  if (named === 'number' && prop.formula && stored.type === 'int')
    return { type: 'float', stored: { type: 'decimal' } };
  if (stored.type !== 'datetime') return asItIs(stored);
  const fromStored = unlessNull((cell) => toDate(orm, cell));
  const storage = orm.dialect.name === 'sqlite' ? epochTime('milliseconds') : { stored };
  return { type: 'datetime', ...storage, fromStored };
}

/** PostgreSQL has arrays. Elsewhere MikroORM joins the items with commas. */
function arrayType(orm: Orm, prop: Property): ColumnType {
  const { platform, dialect } = orm;
  const declared = prop.columnTypes[0]!.toLowerCase();
  const fromStored = unlessNull((cell) => prop.customType!.convertToJSValue(cell, platform));
  const isCommaList = dialect.name !== 'postgres';
  const item: StoredType = prop.items?.length
    ? { type: 'enum', values: prop.items as EnumValue[] }
    : sqlType(orm, declared.replace(/\[\]$/, ''));
  const [sample] = fromStored(['1']) as unknown[];
  const isComparable =
    (isCommaList || declared.endsWith('[]')) &&
    (/^(string|enum|uuid)$/.test(item.type)
      ? sample === '1' && !item.comparedAs
      : /^(int|float)$/.test(item.type));
  if (!isComparable)
    return { ...asItIs(ANYTHING), shown: { ...ANYTHING, array: true }, fromStored };
  return { ...item, array: true, stored: { ...item, isCommaList }, fromStored };
}

/** JSON has the names of columns, and the properties that are hidden. */
function embedded(orm: Orm, prop: Property, value: unknown): unknown {
  if (value === null || typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map((item) => embedded(orm, prop, item));
  const entries = Object.entries(prop.embeddedProps as Record<string, Property>).flatMap(
    ([name, own]) => {
      const cell = (value as Record<string, unknown>)[own.embeddedPath?.at(-1) ?? name];
      if (cell === undefined || isUnlistedIn(prop.embeddable, name, own)) return [];
      const held = own.embeddedProps ? embedded(orm, own, cell) : inEmbedded(orm, own, cell);
      return [[name, own.serializer ? serialized(own, held) : held]];
    },
  );
  return Object.fromEntries(entries);
}

function inEmbedded(
  { platform }: Orm,
  { customType, runtimeType }: Property,
  cell: unknown,
): unknown {
  if (cell === null) return null;
  if (customType && !BUILT_IN.includes(customType.constructor))
    return customType.convertToJSValue(cell, platform);
  return runtimeType === 'Date' ? new Date(cell as string) : cell;
}

/** Many serializers were not written for null. */
function serialized({ serializer }: Property, value: unknown): unknown {
  try {
    return serializer!(value) ?? null;
  } catch (error) {
    if (value === null) return null;
    throw error;
  }
}

/** As `typeOf`, but rows hold what the property's `serializer` makes of the entity's value. */
export function shownTypeOf(orm: Orm, prop: Property): ColumnType {
  const type = typeOf(orm, prop);
  const { serializer, customType, embeddedProps } = prop;
  if (!serializer || embeddedProps) return type;
  const plain = plainType(orm, prop);
  const onEntity = unlessNull((cell) => {
    const read = plain.fromStored ? plain.fromStored(cell) : cell;
    if (!customType) return present(read, { ...plain, name: prop.name, nullable: true });
    // JSON has been parsed already.
    return customType instanceof types.json
      ? read
      : customType.convertToJSValue(read as never, orm.platform);
  });
  const fromStored = (cell: unknown): unknown => serialized(prop, onEntity(cell));
  return { ...type, shown: ANYTHING, isConverted: true, fromStored };
}

export function typeOf(orm: Orm, prop: Property): ColumnType {
  const { customType } = prop;
  if (prop.embeddedProps) {
    const fromStored = (cell: unknown): unknown => embedded(orm, prop, cell);
    return { ...asItIs({ type: 'opaque', json: true }), fromStored };
  }
  const isBuiltIn = BUILT_IN.includes(customType?.constructor);
  if (isBuiltIn && customType instanceof ArrayType) return arrayType(orm, prop);
  const plain = plainType(orm, prop);
  if (!customType) return plain;
  if (!isBuiltIn) return converted(orm, prop, plain);
  if (customType instanceof types.json) return asItIs({ type: 'opaque', json: true });
  const fromStored = unlessNull((cell) => customType.convertToJSValue(cell as never, orm.platform));
  if (plain.type === 'opaque') return { ...plain, fromStored };
  const isNumber = /bigint|decimal/.test(plain.type) && typeof fromStored('1') === 'number';
  return isNumber ? { ...plain, shown: { type: 'float' }, fromStored } : plain;
}
