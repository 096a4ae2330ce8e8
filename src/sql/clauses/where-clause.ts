import { storedBound, storedForms } from '../../back-end/converted-operands.js';
import { withCovers, type Cover } from '../../plan/filter/has-all.js';
import { atMilliseconds } from '../../plan/filter/instants.js';
import { fieldKey, groupedBy } from '../../plan/filter/share-relations.js';
import { withoutJoins } from '../../plan/filter/without-joins.js';
import type {
  Compare,
  Exists,
  FieldRef,
  Junction,
  Match,
  Membership,
  NullTest,
  Overlap,
  Predicate,
  Where,
} from '../../plan/plan.js';
import { ignoresAccents } from '../../plan/text/accents.js';
import type { Dialect } from '../dialects/dialect.js';
import { chained, joined, sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';
import { asShown } from './as-shown.js';
import { seekByScore, withValuesNamed } from './costly-values.js';
import {
  arraysOf,
  roundedAt,
  columnOf,
  comparedAt,
  fieldComparison,
  nativeSql,
  nativeValue,
  takesNumbersAsTruth,
  valueAt,
} from './expressions.js';
import { FromClause, type Context } from './from-clause.js';
import { coverSubquery } from './has-all-subquery.js';
import { isKeyTest, jsonKeyOf, keyTest, type KeyTest } from './json-keys.js';
import { comparing, operand, toStored } from './operands.js';
import { SemiJoins } from './semi-joins.js';
import { textMatch } from './text-matches.js';
import { dayBounds } from './text-times.js';

/** Starts a statement, whose tables are called `t0`, `t1` and so on. */
export function newContext(dialect: Dialect, prefix = 't'): Context {
  let count = 0;
  return { dialect, newAlias: () => `${prefix}${count++}`, condition };
}

export function condition(where: Where, from: FromClause, joins?: SemiJoins): Fragment {
  const fitted = from.canJoin ? where : withoutJoins(where);
  if (typeof fitted === 'boolean') return fitted ? '1 = 1' : '1 = 0';
  if (fitted.kind === 'exists') return conjunction([fitted], from, joins);
  return withValuesNamed(fitted, from) ?? write(fitted, from, joins);
}

type Part = Predicate | Cover;

/** `joins` is given where the planner merges the part into a join that has others. */
type Writer<Node> = (node: Node, from: FromClause, joins?: SemiJoins) => Fragment;

type Writers = {
  [Kind in Part['kind']]: Writer<Part & { kind: Kind }>;
};

const WRITERS: Writers = {
  and: (junction, from, joins) => conjunction(partsOf(junction, from), from, joins),
  or: (junction, from) => chained(disjuncts(partsOf(junction, from), from), 'OR'),
  cover: (cover, from) => coverSubquery(cover, from, condition),
  compare,
  in: membership,
  match: (test, from) => negatedIf(test.negated, textMatch(test, from)),
  overlap,
  null: nullTest,
  exists,
  native: (test, from) =>
    test.negated ? sql`${asNumber(nativeSql(test, from))} = 0` : nativeSql(test, from),
};

/** A cover puts its tests in aggregates, and a test of an array or of JSON may be a subquery. */
const partsOf = (junction: Junction, { dialect }: FromClause): readonly Part[] =>
  dialect.aggregatesPlainValues ? junction.parts : withCovers(junction);

function write(part: Part, from: FromClause, joins?: SemiJoins): Fragment {
  if ('asShown' in part && part.asShown)
    return asShown(part, from, (test) => (WRITERS[test.kind] as Writer<Part>)(test, from));
  if (!isKeyTest(part)) return (WRITERS[part.kind] as Writer<Part>)(part, from, joins);
  const [test, hasType] = ofKey(part, from);
  return hasType ? chained([test, hasType], 'AND') : test;
}

function ofKey(test: KeyTest, from: FromClause): ReturnType<typeof keyTest> {
  const key = jsonKeyOf(test.ref, valueAt(test.ref.expression.of, from));
  return keyTest(test, key, from.dialect, (one) => (WRITERS[one.kind] as Writer<Part>)(one, from));
}

/** The subqueries that are not to become joins go last, inside a CASE, which no planner takes apart. */
function conjunction(parts: readonly Part[], from: FromClause, given?: SemiJoins): Fragment {
  let joins = given;
  const plain: Fragment[] = [];
  const apart: Part[] = [];
  const typeChecks = new Map<FieldRef, Fragment>();
  const seek = seekByScore(parts.slice(-2) as Predicate[], from);
  for (const part of seek ? parts.slice(0, -2) : parts) {
    if (isKeyTest(part)) {
      const [test, hasType] = ofKey(part, from);
      plain.push(test);
      if (hasType) typeChecks.set(part.ref, hasType);
    } else if (part.kind !== 'exists' && part.kind !== 'cover') plain.push(write(part, from));
    else if ((joins ??= new SemiJoins()).admits(part, parts))
      plain.push(write(part, from, joins.nested()));
    else apart.push(part);
  }
  plain.push(...typeChecks.values());
  if (seek) plain.push(seek);
  if (apart.length === 0) return chained(plain, 'AND');
  const tests = apart.map((part) => write(part, from));
  return chained([...plain, isTrue(chained(tests, 'AND'))], 'AND');
}

/** PostgreSQL expects `= 1` to keep one row in 200, and then picks loops that suit only a few. */
const isTrue = (test: Fragment): Fragment => sql`${asNumber(test)} <> 0`;

/** Fewer patterns than this cost little more than a test in front of them would. */
const MANY_PATTERNS = 5;

/** Many patterns for one field get a cheap test in front. They stay, as an index may serve them. */
function disjuncts(parts: readonly Part[], from: FromClause): Fragment[] {
  const { mayMatchAny } = from.dialect;
  const keyOf = (part: Part): string | undefined =>
    mayMatchAny &&
    part.kind === 'match' &&
    part.ignoreCase &&
    !part.negated &&
    !part.ref.field.array &&
    !ignoresAccents(part.pattern)
      ? fieldKey(part.ref)
      : undefined;
  return groupedBy(parts, keyOf).flatMap((group) => {
    const tests = group.map((part) => write(part, from));
    if (!mayMatchAny || group.length < MANY_PATTERNS) return tests;
    const matches = group as Match[];
    const patterns = matches.map(({ pattern }) => pattern);
    const first = mayMatchAny(valueAt(matches[0]!.ref, from), patterns);
    return [chained([first, chained(tests, 'OR')], 'AND')];
  });
}

function compare(test: Compare, from: FromClause): Fragment {
  const { ref, comparison, value, micros, stored: isStored } = test;
  if (ref.expression?.kind === 'comparison' && comparison === 'eq')
    return fieldComparison(ref.expression, from);
  // A full-text index serves only a bare MATCH.
  const asksTrue = comparison === 'eq' && value === true && takesNumbersAsTruth(ref.field, from);
  if (asksTrue && ref.expression?.kind === 'native') return nativeValue(ref.expression, from);
  const column = columnOf(ref);
  const { epochStep } = column.stored;
  // A cursor's value is a stored one, but a client may have written a time for a computed field.
  if (isStored && !(epochStep && value instanceof Date))
    return compareStored(test, test.spelling ?? value, from);
  const isEquality = comparison === 'eq' || comparison === 'ne';
  if (!column.conversion) {
    const stored = toStored(column, value);
    return isEquality ? equality(test, [stored], from) : compareStored(test, stored, from);
  }
  // A converter takes and gives a Date, which has no microseconds.
  if (micros && !column.conversion.showsStored) return condition(atMilliseconds(test), from);
  if (isEquality) return equality(test, storedForms(column, value), from);
  const [bound, stored] = storedBound(column, comparison, value);
  return compareStored({ ...test, comparison: bound }, stored, from);
}

function equality(test: Compare, forms: readonly unknown[], from: FromClause): Fragment {
  const column = columnOf(test.ref);
  const isPlain =
    !isUuidText(column, from.dialect) && !from.dialect.lacks?.(forms[0], column.stored);
  return forms.length === 1 && isPlain
    ? compareStored(test, forms[0], from)
    : amongStored(test.ref, forms, test.comparison === 'ne', from);
}

function compareStored(
  { ref, comparison, micros, stored: isStored }: Omit<Compare, 'kind' | 'value'>,
  whole: unknown,
  from: FromClause,
): Fragment {
  const { dialect } = from;
  const column = columnOf(ref);
  const { epochStep } = column.stored;
  // No integer lies within a millisecond, so half of one stands for any microseconds.
  const stored = epochStep && micros ? (whole as number) + 0.5 / epochStep : whole;
  const left =
    (isStored && roundedAt(ref, from)) ||
    comparable(ref, [stored], from, comparison === 'eq' || comparison === 'ne');
  if (stored instanceof Date && column.stored.type === 'datetime') {
    const test = ((!isStored && dialect.compareTime) || dialect.compareUtc)(
      left,
      comparison,
      stored,
      micros,
    );
    // A cursor must also pass over texts that are no time, which have no day to go by.
    return isStored ? test : chained([...dayBounds(ref, from, comparison, stored), test], 'AND');
  }
  return comparing(dialect, left, comparison, stored, column.stored);
}

/** A database may hold a UUID as text, and in upper case, though rows show it in lower. */
const isUuidText = ({ stored }: Pick<Column, 'stored'>, dialect: Dialect): boolean =>
  stored.type === 'uuid' && dialect.keepsUuidsAsText === true;

const inBothCases = (value: unknown): unknown[] =>
  typeof value === 'string' ? [...new Set([value, value.toUpperCase()])] : [value];

function membership({ ref, values, negated }: Membership, from: FromClause): Fragment {
  const column = columnOf(ref);
  const forms = column.conversion
    ? values.flatMap((value) => storedForms(column, value))
    : values.map((value) => toStored(column, value));
  return amongStored(ref, forms, negated, from);
}

/** Those of `values` that a row can have. */
function held(ref: FieldRef, values: readonly unknown[], from: FromClause): readonly unknown[] {
  const { lacks } = from.dialect;
  return lacks ? values.filter((value) => !lacks(value, columnOf(ref).stored)) : values;
}

function amongStored(
  ref: FieldRef,
  given: readonly unknown[],
  negated: boolean,
  from: FromClause,
): Fragment {
  const forms = held(ref, given, from);
  if (forms.length === 0) return negated ? nullTest({ kind: 'null', ref, negated }, from) : '1 = 0';
  const column = columnOf(ref);
  if (column.stored.type === 'datetime' && from.dialect.keepsTimesAsText) {
    // SQLite may store one time as several texts, so IN would miss some.
    const tests = forms.map((form) => compareStored({ ref, comparison: 'eq' }, form, from));
    return negatedIf(negated, chained(tests, 'OR'));
  }
  const stored = isUuidText(column, from.dialect) ? forms.flatMap(inBothCases) : forms;
  const list = stored.map((value) => operand(from.dialect, column.stored, value));
  return sql`${comparable(ref, stored, from)} ${negated ? 'NOT IN' : 'IN'} (${joined(list, ', ')})`;
}

function nullTest({ ref, negated }: NullTest, from: FromClause): Fragment {
  const value = valueAt(ref, from);
  const { requiredIsNull, asText } = from.dialect;
  if (columnOf(ref).stored.hasJsonNull)
    return sql`COALESCE(${asText(value)}, 'null') ${negated ? '<>' : '='} 'null'`;
  if (!negated && !ref.field.nullable && requiredIsNull) return requiredIsNull(value);
  return sql`${value} IS ${negated ? 'NOT ' : ''}NULL`;
}

function overlap({ ref, needs, values, negated }: Overlap, from: FromClause): Fragment {
  const given = values.map((value) => columnOf(ref).toStored?.(value) ?? value);
  const stored = held(ref, given, from);
  if (stored.length < (needs === 'all' ? given.length : 1))
    return negated ? nullTest({ kind: 'null', ref, negated }, from) : '1 = 0';
  return negatedIf(negated, arraysOf(ref, from).hold(valueAt(ref, from), needs, stored));
}

function exists(
  { via, relation, where, negated }: Exists,
  from: FromClause,
  joins?: SemiJoins,
): Fragment {
  const rows = from.related(from.aliasOf(via), relation, true);
  if (where !== true) rows.require(condition(where, rows, joins ?? new SemiJoins().nested()));
  return sql`${negated ? 'NOT EXISTS' : 'EXISTS'} (SELECT 1 ${rows.written()})`;
}

function comparable(
  ref: FieldRef,
  values: readonly unknown[],
  from: FromClause,
  isEquality = true,
): Fragment {
  const value = comparedAt(ref, from);
  const { comparableEnum } = from.dialect;
  if (comparableEnum && isEquality && ref.field.type === 'enum') return comparableEnum(value);
  return (
    (columnOf(ref).stored.type === 'string' && from.dialect.comparableText?.(value, values)) ||
    value
  );
}

const asNumber = (test: Fragment): Fragment => sql`CASE WHEN ${test} THEN 1 ELSE 0 END`;

const negatedIf = (negated: boolean, test: Fragment): Fragment =>
  negated ? sql`NOT (${test})` : test;

/** A table in the user's own statement. Subqueries on it get aliases that theirs will not have. */
export function outerTable(dialect: Dialect, alias: string): FromClause {
  return FromClause.outer(alias, newContext(dialect, 'dq'));
}
