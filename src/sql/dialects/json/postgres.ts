import type { Compare, FieldTest } from '../../../plan/plan.js';
import { DAY_PATTERN } from '../../../values/day-pattern.js';
import { roundingEdge } from '../../../values/rounding.js';
import { bind, chained, sql, type Fragment } from '../../fragment.js';
import type { JsonKey, JsonKeys } from './json-keys.js';

/** Some drivers would write a parameter as JSON once more, unless it is text. */
const boundText = (text: string): Fragment => sql`CAST(${bind(text)} AS TEXT)`;

const whole = ({ column }: JsonKey): Fragment => sql`CAST(${column} AS JSONB)`;

/** In a path, a key of digits would also be an index into an array. */
function at(key: JsonKey, arrow: '>' | '>>'): Fragment {
  const { keys, isFixed } = key;
  if (isFixed) return sql`${whole(key)} #${arrow} '{"${keys.join('","')}"}'`;
  const steps = keys.map(
    (one, index) => sql` -${index === keys.length - 1 ? arrow : '>'} ${boundText(one)}`,
  );
  return sql`(${whole(key)}${steps})`;
}

const hasKind = (key: JsonKey, kind: string): Fragment =>
  sql`jsonb_typeof(${at(key, '>')}) = '${kind}'`;

const ifKind = (key: JsonKey, kind: string, value: Fragment): Fragment =>
  sql`CASE WHEN ${hasKind(key, kind)} THEN ${value} END`;

const textAs = (key: JsonKey, type: string): Fragment => sql`CAST(${at(key, '>>')} AS ${type})`;

/** By code point, as the other databases order the text in JSON. */
const text = (key: JsonKey): Fragment => sql`${at(key, '>>')} COLLATE "C"`;

const TOO_LARGE = '1.7976931348623158e308';

/** A cast fails on a number that would round to infinity, or from another value to zero. */
function double(key: JsonKey): Fragment {
  const size = sql`WIDTH_BUCKET(ABS(CAST(${at(key, '>')} AS NUMERIC)), CAST('{2.4703282292062328e-324,${TOO_LARGE}}' AS NUMERIC[]))`;
  return sql`CASE ${size} WHEN 1 THEN ${textAs(key, 'DOUBLE PRECISION')} WHEN 0 THEN 0 END`;
}

const isDay = (key: JsonKey): Fragment => sql`${text(key)} ~ ${bind(`${DAY_PATTERN}$`)}`;

const hasOtherItem = (key: JsonKey): Fragment =>
  sql`jsonb_path_exists(${at(key, '>')}, CAST(${boundText('strict $[*] ? (@.type() != "string")')} AS JSONPATH), '{}', TRUE)`;

const VALUES: Record<JsonKey['type'], JsonKeys['valueOf']> = {
  string: (key) => ifKind(key, 'string', key.isFixed ? textAs(key, 'TEXT') : text(key)),
  float: (key) => ifKind(key, 'number', double(key)),
  boolean: (key) => ifKind(key, 'boolean', textAs(key, 'BOOLEAN')),
  date: (key) => sql`CASE WHEN ${isDay(key)} THEN ${textAs(key, 'DATE')} END`,
  'string[]': (key) =>
    sql`CASE WHEN ${hasKind(key, 'array')} AND NOT ${hasOtherItem(key)} THEN ARRAY(SELECT jsonb_array_elements_text(${at(key, '>')})) END`,
};

function contains(key: JsonKey, value: unknown): Fragment {
  const json = key.keys.reduceRight(
    (inner, one) => `{${JSON.stringify(one)}:${inner}}`,
    JSON.stringify(value),
  );
  return sql`${whole(key)} @> CAST(${boundText(json)} AS JSONB)`;
}

/** With no index, each value is one more test of every row. */
const MOST_CONTAINED = 3;

/** Containment compares all of a number's digits, and several fractions may read as one double. */
const hasOneForm = (value: unknown): boolean =>
  typeof value !== 'number' || (Number.isSafeInteger(value) && value !== 0);

/** The stored values of which the key must contain one. */
function soughtBy(test: FieldTest): readonly unknown[] | undefined {
  if ('negated' in test && test.negated) return undefined;
  if (test.kind === 'overlap')
    return test.needs === 'all' ? [test.values] : test.values.map((value) => [value]);
  if (test.kind === 'match' || test.stored) return undefined;
  const values = test.kind === 'in' ? test.values : test.comparison === 'eq' && [test.value];
  return values && values.every(hasOneForm) ? values : undefined;
}

/** Compares the stored digits, which costs half of reading a double. In JSONB, no other type sorts between two numbers. */
function numberInRange(key: JsonKey, { comparison, value }: Compare): Fragment {
  const isAbove = comparison.startsWith('gt');
  const takesValue = comparison.endsWith('e');
  const edge = roundingEdge(value as number, isAbove === takesValue ? -1 : 1);
  const orEqual = edge.roundsToValue === takesValue ? '=' : '';
  const json = (number: string): Fragment => sql`CAST(${boundText(number)} AS JSONB)`;
  const stored = at(key, '>');
  return isAbove
    ? sql`(${stored} >${orEqual} ${json(edge.text)} AND ${stored} < ${json(TOO_LARGE)})`
    : sql`(${stored} <${orEqual} ${json(edge.text)} AND ${stored} > ${json(`-${TOO_LARGE}`)})`;
}

/** Reads every number, at the cost of an index on a declared key's expression. */
export const POSTGRES_CAREFUL_JSON: JsonKeys = {
  valueOf: (key) => VALUES[key.type](key),
  unchecked(key) {
    if (key.type === 'date') return { value: text(key), hasType: isDay(key) };
    const isText = key.type === 'string' && !key.isFixed;
    return isText ? { value: text(key), hasType: hasKind(key, 'string') } : undefined;
  },
  // A GIN index serves containment. A declared key keeps its expression too, which may have an index.
  ownForm(key, test, usual) {
    const isRange = test.kind === 'compare' && !test.stored && /^[gl]t/.test(test.comparison);
    if (isRange && key.type === 'float' && !key.isFixed) return numberInRange(key, test);
    const sought = soughtBy(test);
    if (!sought || sought.length > MOST_CONTAINED) return undefined;
    const found = chained(
      sought.map((value) => contains(key, value)),
      'OR',
    );
    if (key.isFixed) return chained([found, usual()], 'AND');
    return key.type === 'string[]' ? sql`(${found} AND NOT ${hasOtherItem(key)})` : found;
  },
};

export const POSTGRES_JSON: JsonKeys = {
  ...POSTGRES_CAREFUL_JSON,
  valueOf: (key) =>
    key.isFixed && key.type === 'float'
      ? ifKind(key, 'number', textAs(key, 'DOUBLE PRECISION'))
      : VALUES[key.type](key),
};
