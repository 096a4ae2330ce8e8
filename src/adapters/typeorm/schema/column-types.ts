import type { ColumnOptions } from 'typeorm';
import { convertedType, shownBy, type Shown } from '../../../schema/converters/shown-type.js';
import type { Converter } from '../../../schema/converters/converter.js';
import { enumValues, type EnumLike } from '../../../schema/define-schema.js';
import type { Field, FieldType } from '../../../schema/model.js';
import type { Dialect } from '../../../sql/dialects/dialect.js';
import type { StoredType } from '../../../sql/tables/table.js';
import { typeOfSql } from '../../../sql/tables/type-names.js';

/** What a column's decorator and its metadata have in common. */
export type Declared = Pick<
  ColumnOptions,
  'type' | 'precision' | 'scale' | 'unsigned' | 'enum' | 'array' | 'transformer'
>;

type Stored = StoredType & Pick<Field, 'array' | 'shown'>;

export interface ColumnType {
  readonly stored: Stored;
  /** What clients see. A transformer may give it another type than the column's. */
  readonly exposed: Omit<Field, 'name' | 'nullable'>;
}

const BY_CONSTRUCTOR = new Map<unknown, FieldType>([
  [String, 'string'],
  [Number, 'int'],
  [Boolean, 'boolean'],
  [Date, 'datetime'],
  [BigInt, 'bigint'],
]);

const ANYTHING = { type: 'opaque' } as const;
const BINARY = /^(bytea|bit)$|binary$|blob$/;

export function storedType(column: Declared, database?: Dialect['name']): Stored {
  const { type, array, transformer } = column;
  const values = column.enum && enumValues(column.enum as EnumLike);
  if (type === 'simple-array' || type === 'set') {
    if (transformer) return ANYTHING;
    return {
      type: values ? 'enum' : 'string',
      values,
      array: true,
      isCommaList: true,
      shown: { type: 'string', array: true },
    };
  }
  const single: Stored = values
    ? { type: 'enum', values }
    : typeof type === 'string' || type === Number
      ? typeOfSql(type === Number ? 'int' : String(type), { ...column, database })
      : { type: BY_CONSTRUCTOR.get(type) ?? 'opaque' };
  const isPlainInt = type === Number || /^int(eger)?$/.test(String(type));
  if (!array)
    return isPlainInt && !values && !column.unsigned && !database
      ? { ...single, mayBeWider: true }
      : single;
  return transformer || single.type === 'opaque' || single.comparedAs
    ? ANYTHING
    : { ...single, array };
}

/** A `@ViewColumn` has no type, so it is compared in a way that suits any column behind its property's. */
function guessedType(propertyType: unknown): Stored {
  const guessed = { isGuessed: true, shown: ANYTHING };
  const type = BY_CONSTRUCTOR.get(propertyType);
  if (type === 'int' || type === 'bigint') return { ...guessed, type: 'decimal' };
  if (type === 'boolean' || type === 'datetime') return { ...guessed, type };
  if (type === 'string') return { ...guessed, type, comparedAs: 'text', shown: { type } };
  return propertyType === Object ? { ...guessed, type: 'string', comparedAs: 'text' } : ANYTHING;
}

export function columnType(
  column: Declared,
  propertyType: unknown,
  database?: Dialect['name'],
): ColumnType {
  const isGuessed = column.type === undefined && !column.enum;
  const stored = isGuessed ? guessedType(propertyType) : storedType(column, database);
  if (!column.transformer) return { stored, exposed: stored };
  const converter = converterOf(column, database === 'sqlite' && stored.type === 'bigint');
  const shown = declaredAs(propertyType) ?? shownBy(converter, stored);
  const exposed = convertedType(converter, stored, shown);
  // JSON cannot be compared, whatever a transformer makes of it.
  const isComparable = stored.type !== 'opaque' || BINARY.test(String(column.type));
  return { stored, exposed: isComparable ? exposed : { ...stored, shown: exposed.shown } };
}

/** Undefined where TypeScript reflects only Object, as it does for `number | null`. */
function declaredAs(propertyType: unknown): Shown | undefined {
  if (propertyType === undefined || propertyType === Object) return undefined;
  const type = propertyType === Number ? 'float' : BY_CONSTRUCTOR.get(propertyType);
  return (type as Shown | undefined) ?? (propertyType === Array ? 'array' : 'object');
}

/** A column's transformers, as one. */
function converterOf({ transformer }: Declared, readsNumber: boolean): Converter {
  const all = [transformer ?? []].flat();
  const to = (value: unknown): unknown => all.reduce((next, one) => one.to(next), value);
  const from = (stored: unknown): unknown => all.reduceRight((next, one) => one.from(next), stored);
  // SQLite's drivers give a bigint as a number.
  return { to, from: readsNumber ? (stored): unknown => from(Number(stored)) : from };
}

export function propertyTypeOf(owner: unknown, property: string): unknown {
  if (typeof owner !== 'function') return undefined;
  return Reflect.getMetadata('design:type', owner.prototype as object, property);
}
