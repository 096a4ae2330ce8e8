import { OPERATORS, type Arity, type Operator } from '../ast/operators.js';
import type { DocumentedParameter } from '../parse/syntax.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { asBuiltIn, sentLike } from '../rules/whitelists/filter-operators.js';
import type { CompiledFilter } from '../rules/whitelists/filter-rules.js';
import type { Field, FieldType } from '../schema/model.js';
import { wildcardsIn } from './json-keys.js';
import { arrayOf, codes, paragraph, valueSchema, type SchemaObject } from './schema-object.js';

/** The type of a value that has none yet: there is no schema, or a transform gets it first. */
export const TEXT = { type: 'string' } as const;
const MOST_INPUTS_PER_FIELD = 4;
const MEASURE: readonly Operator[] = ['eq', 'gte', 'lte', 'isNull'];
const IDENTIFIER: readonly Operator[] = ['eq', 'in', 'isNull'];

const COMMON: Record<FieldType, readonly Operator[]> = {
  string: ['eq', 'icontains', 'in', 'isNull'],
  int: [...MEASURE, 'in'],
  bigint: [...MEASURE, 'in'],
  float: MEASURE,
  decimal: MEASURE,
  date: MEASURE,
  datetime: MEASURE,
  time: MEASURE,
  inet: IDENTIFIER,
  macaddr: IDENTIFIER,
  boolean: ['eq', 'isNull'],
  enum: IDENTIFIER,
  uuid: IDENTIFIER,
  objectId: IDENTIFIER,
  opaque: ['isNull'],
};

const MEANINGS: Record<Operator, string> = {
  eq: 'Equals.',
  ne: 'Differs from, or is null.',
  in: 'Is one of.',
  notIn: 'Is none of, or is null.',
  isNull: 'Is missing (`true`) or present (`false`).',
  gt: 'Is greater than.',
  gte: 'Is at least.',
  lt: 'Is less than.',
  lte: 'Is at most.',
  between: 'Lies between two values, both included.',
  notBetween: 'Lies outside two values, or is null.',
  contains: 'Contains.',
  startsWith: 'Starts with.',
  endsWith: 'Ends with.',
  ieq: 'Equals, ignoring case.',
  icontains: 'Contains, ignoring case.',
  istartsWith: 'Starts with, ignoring case.',
  iendsWith: 'Ends with, ignoring case.',
  notContains: 'Does not contain, or is null.',
  notIcontains: 'Does not contain, ignoring case, or is null.',
  like: 'Matches a pattern: `%` is any run, `_` one character.',
  ilike: 'Matches a pattern, ignoring case.',
  notLike: 'Does not match a pattern.',
  notIlike: 'Does not match a pattern, ignoring case.',
  has: 'Has this value.',
  hasAny: 'Has any of these values.',
  hasAll: 'Has all of these values.',
  hasNone: 'Has none of these values.',
};

export function filterParameters(rules: CompiledRules, showAll: boolean): DocumentedParameter[] {
  const { limits } = rules.settings;
  return [...rules.filters.rules].flatMap(([name, rule]) => {
    if (wildcardsIn(rules.filters).includes(name)) return [];
    const { operators } = rule;
    const common = commonOperators(name, rule).filter((operator) => operators.includes(operator));
    const custom = operators.filter((operator) => !asBuiltIn(operator, rule));
    const shown =
      showAll || rule.listsOperators || common.length === 0
        ? operators
        : [...new Set([...common, ...custom])];
    const others = operators.filter((operator) => !shown.includes(operator));
    const required = rule.required === true && operators.length === 1;
    return shown.map((operator, index) => {
      const meaning = meaningOf(operator, rule);
      const more = index === 0 && others.length > 0 && `Other operators: ${codes(others)}.`;
      return {
        name: `filter[${name}][${operator}]${arityOf(operator, rule) === 'one' ? '' : '[]'}`,
        schema: operandSchema(rule, operator, limits.listItems),
        description:
          index === 0 ? paragraph([rule.description, meaning, ...notesOn(rule), more]) : meaning,
        required,
        filter: { name, operator, operators },
      };
    });
  });
}

export const meaningOf = (operator: string, rule: CompiledFilter): string | undefined =>
  asBuiltIn(operator, rule)
    ? MEANINGS[operator as Operator]
    : rule.customOperators[operator]!.description;

export const arityOf = (operator: string, rule: CompiledFilter): Arity =>
  OPERATORS[sentLike(operator, rule)].arity;

export function notesOn({
  name,
  field,
  required,
  bareOperator,
  default: fallback,
}: CompiledFilter): (string | false)[] {
  const written = (_: string, value: unknown): unknown =>
    typeof value === 'bigint' ? String(value) : value;
  return [
    field?.type === 'date' && 'A day, such as `2024-03-31`.',
    field?.type === 'datetime' &&
      'A time, such as `2024-03-31T14:30:00Z`. A date alone means that whole day.',
    field?.type.startsWith('date') === true &&
      !field.array &&
      'It may also be a month (`2024-03`) or a relative time (`now-7d`, `now/w`).',
    required === true && `A filter by \`${name}\` is required, outside any \`or\` and \`not\`.`,
    typeof fallback === 'function'
      ? 'Its default depends on who asks.'
      : fallback !== undefined && `Default: \`${JSON.stringify(fallback, written)}\`.`,
    bareOperator !== 'eq' && `With no operator, it means \`${bareOperator}\`.`,
  ];
}

function commonOperators(
  name: string,
  { field, isRelation, operators }: CompiledFilter,
): readonly Operator[] {
  if (field?.array) return ['has', 'hasAny', 'hasAll'];
  if (isRelation) return ['isNull'];
  // With no schema, only what suits every type is sure to be accepted.
  if (!field) return ['eq', 'in'];
  const isReference = field.type.endsWith('int') && /(^|[._])id$|Id$/.test(name);
  return (isReference ? IDENTIFIER : COMMON[field.type])
    .filter((operator) => operators.includes(operator))
    .filter((operator) => operator !== 'isNull' || field.nullable || field.type === 'opaque')
    .slice(0, MOST_INPUTS_PER_FIELD);
}

const MONTH = '\\d{4}-(0[1-9]|1[0-2])';
const DAY = `${MONTH}-(0[1-9]|[12]\\d|3[01])`;
const RELATIVE = 'now([+-]\\d+[smhdwMy])*(/[dwMQy])?';
const TIME_OF_DAY = '^(([01]?\\d|2[0-3]):[0-5]\\d(:[0-5]\\d(\\.\\d+)?)?|24:00(:00)?)$';

/** A filter takes days, months and relative times, which a client that checks a format would not send. */
export const sentValue: typeof valueSchema = (type, constraints) => {
  if (type.type === 'time') return { type: 'string', pattern: TIME_OF_DAY };
  if (type.type !== 'date' && type.type !== 'datetime') return valueSchema(type, constraints);
  const exact = type.type === 'date' ? DAY : `${DAY}([T ]\\d\\d:\\d\\d.*)?`;
  const forms = (type as Field).array ? exact : `(${exact}|${MONTH}|${RELATIVE})`;
  return { type: 'string', pattern: `^${forms}$` };
};

export function operandSchema(
  rule: CompiledFilter,
  operator: string,
  maxItems: number,
  schemaOf = sentValue,
): SchemaObject {
  if (asBuiltIn(operator, rule) === 'isNull') return { type: 'boolean' };
  const constraints = rule.constraints.flatMap(({ metadata }) => metadata);
  // The constraints hold for what a transform gives.
  const value = rule.transform ? schemaOf(TEXT) : schemaOf(rule.field ?? TEXT, constraints);
  const arity = arityOf(operator, rule);
  const least = asBuiltIn(operator, rule) ? {} : { minItems: 1 };
  return arity === 'one'
    ? value
    : arrayOf(value, arity === 'two' ? { minItems: 2, maxItems: 2 } : { ...least, maxItems });
}
