import type { ConstraintMetadata } from '../whitelists/app-constraints.js';
import { enumValues, type EnumLike } from '../../schema/define-schema.js';
import type { ValueType } from '../../schema/model.js';

const INTEGER: ValueType = {
  type: 'int',
  min: Number.MIN_SAFE_INTEGER,
  max: Number.MAX_SAFE_INTEGER,
};
const NUMBER: ValueType = { type: 'float' };
const BOOLEAN: ValueType = { type: 'boolean' };
const INSTANT: ValueType = { type: 'datetime' };
const TEXT: ValueType = { type: 'string' };

const BY_CONSTRAINT = new Map<unknown, ValueType>([
  ['isInt', INTEGER],
  ['isNumber', NUMBER],
  ['isBoolean', BOOLEAN],
  ['isDate', INSTANT],
  ['isString', TEXT],
  ['isDateString', TEXT],
  ['isIso8601', TEXT],
  ['isNumberString', TEXT],
  ['isBooleanString', TEXT],
]);

const BY_CONSTRUCTOR = new Map<unknown, ValueType>([
  [Number, NUMBER],
  [Boolean, BOOLEAN],
  [Date, INSTANT],
  [String, TEXT],
  [BigInt, { type: 'bigint' }],
]);

const BY_BOUND = new Map<unknown, ValueType>([
  ['min', NUMBER],
  ['max', NUMBER],
  ['isPositive', NUMBER],
  ['isNegative', NUMBER],
  ['minDate', INSTANT],
  ['maxDate', INSTANT],
]);

const firstIn = (types: Map<unknown, ValueType>, keys: readonly unknown[]): ValueType | undefined =>
  keys.map((key) => types.get(key)).find((type) => type !== undefined);

const namesOf = (constraints: readonly ConstraintMetadata[]): unknown[] =>
  constraints.map(({ name }) => name);

/** The type of the first of these constructors that stands for one. */
export const declaredType = (constructors: readonly unknown[]): ValueType | undefined =>
  firstIn(BY_CONSTRUCTOR, constructors);

/** The type that a value must have to satisfy these constraints, if they name one. */
export function constrainedType(constraints: readonly ConstraintMetadata[]): ValueType | undefined {
  const choice = constraints.find(({ name }) => name === 'isEnum' || name === 'isIn');
  const values = choice && enumValues(choice.constraints[0] as EnumLike);
  if (values?.every((value) => /string|number/.test(typeof value))) return { type: 'enum', values };
  return firstIn(BY_CONSTRAINT, namesOf(constraints));
}

export const typeOfBounds = (constraints: readonly ConstraintMetadata[]): ValueType | undefined =>
  firstIn(BY_BOUND, namesOf(constraints));
