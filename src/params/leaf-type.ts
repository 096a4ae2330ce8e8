import type { ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { enumValues, type EnumLike } from '../schema/define-schema.js';
import type { ValueType } from '../schema/model.js';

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
]);

const BY_BOUND = new Map<unknown, ValueType>([
  ['min', NUMBER],
  ['max', NUMBER],
  ['isPositive', NUMBER],
  ['isNegative', NUMBER],
  ['minDate', INSTANT],
  ['maxDate', INSTANT],
]);

/** The type of a DTO's property. Constraints come first: they are what the value must satisfy. */
export function leafType(
  constructors: readonly unknown[],
  constraints: readonly ConstraintMetadata[],
): ValueType {
  const choice = constraints.find(({ name }) => name === 'isEnum' || name === 'isIn');
  const values = choice && enumValues(choice.constraints[0] as EnumLike);
  if (values?.every((value) => /string|number/.test(typeof value))) return { type: 'enum', values };
  const candidates = [
    ...constraints.map(({ name }) => BY_CONSTRAINT.get(name)),
    ...constructors.map((type) => BY_CONSTRUCTOR.get(type)),
    ...constraints.map(({ name }) => BY_BOUND.get(name)),
  ];
  return candidates.find((type) => type !== undefined) ?? TEXT;
}
