// What each of CASL's positive operators asks of one field.
import type { FilterValue } from '../ast/nodes.js';
import type { Field } from '../schema/model.js';
import { allOf, anyOf, isNull, not, test, type Filter } from './filters.js';
import type { Condition } from './matcher.js';
import { inRange, onlyAt, RANGES } from './ranges.js';
import { isAmongTexts, matchesRegex, TEXT_OPERATORS, textTest } from './text-tests.js';
import { expectForm, isDate, typed, type Operand } from './values.js';
import { exactly, type Verdict } from './verdict.js';

type FieldTest = (operand: Operand, value: unknown) => Verdict;

function members(operand: Operand, values: unknown): FilterValue[] {
  return Array.from(values as unknown[], (value) => {
    expectForm(operand, value);
    return typed(operand, value);
  });
}

function holds(operator: 'hasAny' | 'hasAll', operand: Operand, values: unknown): Verdict {
  const { field } = operand;
  if (!field.array) throw new Error('it is not an array field');
  // CASL also finds a null among the items, and Prisma gives a null array as an empty one.
  if ((values as unknown[]).includes(null))
    throw new Error('null cannot be translated for an array field');
  if (field.type === 'datetime' || (values as unknown[]).some(isDate))
    throw new Error('a Date cannot be translated for an array field');
  const wanted = members(operand, values);
  if (wanted.length > 0 || operator === 'hasAny') return exactly(test(field, operator, wanted));
  return { yes: not(isNull(field)), no: false };
}

const holdsAny: FieldTest = (operand, values) => holds('hasAny', operand, values);
const holdsAll: FieldTest = (operand, values) => holds('hasAll', operand, values);

const isAmong: FieldTest = (operand, values) => {
  if (operand.field.array) return holdsAny(operand, values);
  const given = Array.from(values as unknown[]);
  const filled = given.filter((value) => value !== null);
  const isOneOf = filled.length > 0 && equalsAny(operand, filled);
  return exactly(anyOf([isOneOf, given.includes(null) && isNull(operand.field)]));
};

function equalsAny(operand: Operand, values: readonly unknown[]): Filter {
  const { field } = operand;
  if (field.type === 'string') return isAmongTexts(operand, members(operand, values) as string[]);
  if (field.type === 'boolean')
    return anyOf(members(operand, values).map((value) => isBoolean(field, value as boolean)));
  if (!values.some(isDate)) return test(field, 'in', members(operand, values));
  return anyOf(values.map((value) => onlyAt(operand, value)));
}

/** A column of booleans may hold any number. */
function isBoolean(field: Field, value: boolean): Filter {
  if ((field.singleForms ?? [false]).includes(value)) return test(field, 'in', [value]);
  return allOf([not(test(field, 'in', [!value])), not(isNull(field))]);
}

const equals: FieldTest = (operand, value) => isAmong(operand, [value]);

const hasItem: FieldTest = (operand, condition) => {
  const { operator, field, value } = condition as Condition;
  if (field !== '__itself__' || (operator !== 'eq' && operator !== 'in'))
    throw new Error('only one $eq or $in can be translated for the items of an array field');
  return holdsAny(operand, operator === 'eq' ? [value] : value);
};

export const FIELD_TESTS: ReadonlyMap<string, FieldTest> = new Map<string, FieldTest>([
  ['eq', equals],
  ['equals', equals],
  ['in', isAmong],
  ['has', (operand, value): Verdict => holdsAny(operand, [value])],
  ['hasSome', holdsAny],
  ['hasEvery', holdsAll],
  ['all', holdsAll],
  ['elemMatch', hasItem],
  ['regex', matchesRegex],
  ...RANGES.map((name): [string, FieldTest] => [name, inRange.bind(null, name)]),
  ...TEXT_OPERATORS.map((name): [string, FieldTest] => [name, textTest.bind(null, name)]),
]);
