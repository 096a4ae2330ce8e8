import type { ColumnOptions } from 'typeorm';
import type { FilterValue } from '../../../ast/nodes.js';
import { OPERATORS } from '../../../ast/operators.js';
import { enumValues, type EnumLike } from '../../../schema/define-schema.js';
import type { EnumValue, Field, FieldType, Use } from '../../../schema/model.js';
import { maskOfConverters } from '../../../schema/probes/converters.js';
import { isConverted } from '../../../sql/tables/conversions.js';
import type { StoredType } from '../../../sql/tables/table.js';
import { typeOfSqlName } from '../../../sql/tables/type-names.js';
import { attempt, keepsText, storedValue, transformerOf, typeAfter } from './transformers.js';

/** What a column's decorator and its metadata have in common. */
export type Declared = Pick<
  ColumnOptions,
  'type' | 'precision' | 'scale' | 'unsigned' | 'enum' | 'array' | 'transformer'
>;

type Stored = StoredType & Pick<Field, 'array' | 'shown'>;

export interface ColumnType {
  readonly stored: Stored;
  /** What clients see. A transformer may make it another type than the stored. */
  readonly exposed: Omit<Field, 'name' | 'nullable'> & { readonly hidesText?: boolean };
  /** A filter's value goes through the transformer. Otherwise it is compared with the stored value. */
  readonly transformsFilters?: boolean;
}

const BY_CONSTRUCTOR = new Map<unknown, FieldType>([
  [String, 'string'],
  [Number, 'int'],
  [Boolean, 'boolean'],
  [Date, 'datetime'],
  [BigInt, 'bigint'],
]);

const ANYTHING = { type: 'opaque' } as const;
const BINARY = /^bytea$|binary$|blob$/;

export function storedType(column: Declared): Stored {
  const { type, array, transformer, precision } = column;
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
    : typeof type === 'string'
      ? typeOfSqlName(type === 'float' && precision && precision <= 24 ? 'real' : type, column)
      : { type: BY_CONSTRUCTOR.get(type) ?? 'opaque' };
  if (!array) return single;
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

export function columnType(column: Declared, propertyType: unknown): ColumnType {
  const stored =
    column.type === undefined && !column.enum ? guessedType(propertyType) : storedType(column);
  return column.transformer
    ? transformedType(column, stored, propertyType)
    : { stored, exposed: stored };
}

function transformedType(column: Declared, stored: Stored, declared: unknown): ColumnType {
  const transformer = transformerOf(column);
  if (stored.type === 'enum')
    return transformedEnum(
      stored,
      stored.values!.map((value) => attempt(transformer.from, value)),
    );
  const propertyType =
    declared === undefined || declared === Object ? typeAfter(transformer, stored) : declared;
  const plain = BY_CONSTRUCTOR.get(propertyType);
  const shown = plain
    ? ({ type: plain === 'int' ? 'float' : plain } as const)
    : { ...ANYTHING, array: propertyType === Array };
  // A transformer that expects an object cannot be given a filter's value, and JSON cannot be compared.
  const isComparable = stored.type !== 'opaque' || BINARY.test(String(column.type));
  if (!isComparable || (!plain && propertyType !== undefined))
    return { stored, exposed: { ...stored, shown } };
  const isAlreadyText =
    plain === 'string' && /uuid|decimal|bigint|date$|^time|inet|macaddr/.test(stored.type);
  const type = !plain || isAlreadyText ? stored : shown;
  const hidesText = type.type === 'string' && (stored.type === 'opaque' || !keepsText(transformer));
  const toStored = (value: FilterValue): unknown => storedValue(transformer, stored, '', value);
  const converts = isConverted({ type: type.type, stored, toStored });
  // JSON has no bigint, so rows hold one as text.
  return {
    stored,
    exposed: {
      ...type,
      shown: plain === 'bigint' ? undefined : shown,
      hidesText,
      isConverted: converts,
      mask: maskOfConverters(type.type, transformer.to, transformer.from),
    },
    transformsFilters: true,
  };
}

function transformedEnum(stored: Stored, shown: readonly unknown[]): ColumnType {
  const arePlain = shown.every((value) => typeof value === 'string' || typeof value === 'number');
  if (!arePlain || new Set(shown).size < shown.length)
    return { stored, exposed: { ...stored, shown: ANYTHING } };
  return {
    stored,
    exposed: { type: 'enum', values: shown as EnumValue[] },
    transformsFilters: true,
  };
}

export function limitationOf(use: Use): string | undefined {
  const isPattern = use.kind === 'filter' && /text|pattern/.test(OPERATORS[use.operator].family);
  return isPattern && (use.field as ColumnType['exposed']).hidesText
    ? 'its transformer stores another text than rows show'
    : undefined;
}

export function propertyTypeOf(owner: unknown, property: string): unknown {
  if (typeof owner !== 'function') return undefined;
  return Reflect.getMetadata('design:type', owner.prototype as object, property);
}
