import type { ColumnOptions } from 'typeorm';
import { enumValues, type EnumLike } from '../../schema/enum-values.js';
import type { Field, FieldType, ValueType } from '../../schema/model.js';
import { typeOfSqlName } from '../../sql/type-names.js';

/** What a column's decorator and its metadata have in common. */
export type Declared = Pick<
  ColumnOptions,
  'type' | 'precision' | 'scale' | 'unsigned' | 'enum' | 'array' | 'transformer'
>;

const BY_CONSTRUCTOR = new Map<unknown, FieldType>([
  [String, 'string'],
  [Number, 'int'],
  [Boolean, 'boolean'],
  [Date, 'datetime'],
  [BigInt, 'bigint'],
]);

export function storedType(column: Declared): ValueType {
  if ((column.array && column.transformer) || column.type === 'set') return { type: 'opaque' };
  if (column.enum) return { type: 'enum', values: enumValues(column.enum as EnumLike) };
  if (typeof column.type !== 'string') return { type: BY_CONSTRUCTOR.get(column.type) ?? 'opaque' };
  return typeOfSqlName(column.type, column);
}

/** A transformer stands between the stored type and the property's, and clients see the latter. */
export function exposedType(
  column: Declared,
  propertyType: unknown,
): ValueType & Pick<Field, 'array'> {
  const stored = storedType(column);
  if (column.array) return { ...stored, array: stored.type !== 'opaque' };
  const type = column.transformer && BY_CONSTRUCTOR.get(propertyType);
  if (!type || stored.type === 'enum') return stored;
  if (type === 'int') return { type: 'float' };
  const isAlreadyText = type === 'string' && /uuid|decimal|bigint|date$/.test(stored.type);
  return isAlreadyText ? stored : { type };
}

/** A transformer that expects a class, such as `Money`, cannot be given a filter's value. */
export function transformsPlainValues(propertyType: unknown): boolean {
  return propertyType === undefined || propertyType === Object || BY_CONSTRUCTOR.has(propertyType);
}

export function propertyTypeOf(owner: unknown, property: string): unknown {
  if (typeof owner !== 'function') return undefined;
  return Reflect.getMetadata('design:type', owner.prototype as object, property);
}
