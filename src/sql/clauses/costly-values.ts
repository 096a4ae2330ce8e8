// A score or a native expression may cost more than all the rest of a statement, so it is written
// and worked out as seldom as can be.
import { allOf, anyOf } from '../../plan/logic.js';
import type { Compare, FieldRef, Predicate, Where } from '../../plan/plan.js';
import { sql, type Fragment } from '../fragment.js';
import { valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';

/** A range and a seek stay as they are: an index may serve them, and a subquery would keep a scan to one process. */
const MOST_PLAIN_TESTS = 4;

const costlyRefsIn = (test: Predicate): FieldRef[] =>
  'parts' in test
    ? test.parts.flatMap(costlyRefsIn)
    : 'ref' in test && test.ref.expression && 'inputs' in test.ref.expression
      ? [test.ref]
      : [];

/** A condition in which each value with many tests is worked out once. Undefined if it has none. */
export function withValuesNamed(where: Predicate, from: FromClause): Fragment | undefined {
  const { naming } = from.dialect;
  const all = naming && !from.namesValues ? costlyRefsIn(where) : [];
  if (all.length <= MOST_PLAIN_TESTS) return undefined;
  const refs = [...new Map(all.map((ref) => [ref.expression!, ref])).values()];
  const parts = where.kind === 'and' ? where.parts : [where];
  const isCostly = (part: Predicate): boolean => costlyRefsIn(part).length > 0;
  const values = refs.map((ref) => valueAt(ref, from));
  const named = naming!(values, from.newAlias(), (names) =>
    from.withNames(new Map(refs.map((ref, at) => [ref.expression!, [names[at]!]])), () =>
      from.test(allOf(parts.filter(isCostly))),
    ),
  );
  if (!named) return undefined;
  const others = allOf(parts.filter((part) => !isCostly(part)));
  return others === true ? named : sql`(${from.test(others)} AND ${named})`;
}

const isOfScore = (test: Where | undefined): test is Compare =>
  typeof test === 'object' && test.kind === 'compare' && test.ref.expression?.kind === 'score';

/** A seek's `score <= 7 AND (score < 7 OR rest)` as one comparison. Undefined for other tests. */
export function seekByScore(
  [reached, beyond]: readonly (Predicate | undefined)[],
  from: FromClause,
): Fragment | undefined {
  if (!isOfScore(reached) || beyond?.kind !== 'or') return undefined;
  const [further, ...rest] = beyond.parts;
  const isSeek =
    isOfScore(further) &&
    further.ref.expression === reached.ref.expression &&
    further.value === reached.value &&
    Number.isSafeInteger(further.value) &&
    `${further.comparison}e` === reached.comparison;
  if (!isSeek) return undefined;
  const [sign, step] = further.comparison === 'lt' ? ['<', 1] : ['>', -1];
  const bound = further.value as number;
  return sql`${valueAt(further.ref, from)} ${sign} CASE WHEN ${from.test(anyOf(rest))} THEN ${String(bound + step)} ELSE ${String(bound)} END`;
}
