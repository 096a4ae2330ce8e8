import type { RowKey } from '../../../back-end/back-end.js';
import { testerOf } from '../../../memory/compare.js';
import { fieldKey, groupedBy } from '../../../plan/filter/share-relations.js';
import { withoutJoins } from '../../../plan/filter/without-joins.js';
import { allOf, anyOf, isNull, mapLeaves, not } from '../../../plan/logic.js';
import type { Exists, FieldRef, Leaf, Match, ScopedRelation, Where } from '../../../plan/plan.js';
import { amongKeys, mostKeys, tooManyKeys } from '../queries/keys.js';
import {
  hasSigma,
  mayMatch,
  needsCheck,
  withBothSigmas,
  type LikeBehaviour,
} from '../queries/patterns.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';
import { toWhere } from '../queries/where.js';

/** The rows whose text is to be checked. */
export interface Candidates {
  readonly model: PrismaModel;
  narrowed(where: PrismaObject): Candidates;
  behind(relation: ScopedRelation): Candidates;
  likeBehaviour(ref: FieldRef): Promise<LikeBehaviour>;
  storedValues(ref: FieldRef): Promise<{ key: RowKey; value: unknown }[]>;
}

/** The share of the keys that one statement may list that is still unused, from 0 to 1. */
interface KeyBudget {
  left: number;
}

/** A match of any of several patterns. */
interface Alternatives extends Match {
  readonly any?: readonly Match[];
}

const alternativesOf = (test: Alternatives): readonly Match[] => test.any ?? [test];

/** Merges the spellings of one word, so that they take one query and one list of keys. */
function withAlternatives(where: Where): Where {
  if (typeof where === 'boolean' || !('parts' in where)) return where;
  if (where.kind === 'and') return allOf(where.parts.map(withAlternatives));
  const groups = groupedBy(where.parts, (part) =>
    part.kind === 'match' && !part.negated && needsCheck(part) ? fieldKey(part.ref) : undefined,
  );
  return anyOf(
    groups.map((any) =>
      any[1] ? ({ ...any[0], any } as Alternatives) : withAlternatives(any[0]!),
    ),
  );
}

function leavesOf(where: Where): Leaf[] {
  if (typeof where === 'boolean') return [];
  return 'parts' in where ? where.parts.flatMap(leavesOf) : [where];
}

const hasLeaf = (leaf: Leaf, isWanted: (leaf: Leaf) => boolean): boolean =>
  leaf.kind === 'exists'
    ? leavesOf(leaf.where).some((one) => hasLeaf(one, isWanted))
    : isWanted(leaf);

const containsCheck = (leaf: Leaf): boolean => hasLeaf(leaf, needsCheck);

/**
 * Where LIKE cannot say what a text operator means, it finds the rows that may fit. Their text is
 * checked here, and the test becomes a list of keys. The result is right for `rows` alone.
 */
export async function withTextsChecked(rows: Candidates, asked: Where): Promise<Where> {
  const needsSigmas =
    rows.model.datamodel.provider === 'postgresql' &&
    leavesOf(asked).some((leaf) => hasLeaf(leaf, hasSigma));
  const where = needsSigmas ? withBothSigmas(asked) : asked;
  return leavesOf(where).some(containsCheck)
    ? checked(rows, withoutJoins(where), { left: 1 })
    : where;
}

async function checked(rows: Candidates, asked: Where, budget: KeyBudget): Promise<Where> {
  const where = withAlternatives(asked);
  const unchecked = [...new Set(leavesOf(where).filter(containsCheck))] as (Match | Exists)[];
  const loose = new Map<Leaf, Where>();
  for (const test of unchecked) {
    if (test.kind !== 'match') continue;
    const likeBehaviour = await rows.likeBehaviour(test.ref);
    loose.set(test, anyOf(alternativesOf(test).map((one) => mayMatch(one, likeBehaviour))));
  }
  // Each leaf becomes one that matches at least its rows, so no row outside the result is loaded.
  const widened = (leaf: Leaf): Where => {
    if (needsCheck(leaf)) return leaf.negated || loose.get(leaf)!;
    return containsCheck(leaf) || ('ref' in leaf && leaf.ref.expression !== undefined) || leaf;
  };
  const possible = toWhere(mapLeaves(where, widened));
  if (!possible) return false;
  const candidates = rows.narrowed(possible);
  const replacements = new Map<Leaf, Where>();
  for (const test of unchecked) {
    replacements.set(
      test,
      await (test.kind === 'match'
        ? asKeyList(candidates, test, loose.get(test)!, budget)
        : checkedBehind(candidates, test, budget)),
    );
  }
  return mapLeaves(where, (leaf) => replacements.get(leaf) ?? leaf);
}

async function checkedBehind(rows: Candidates, test: Exists, budget: KeyBudget): Promise<Where> {
  const where = await checked(rows.behind(test.relation), test.where, budget);
  return where === false ? test.negated : { ...test, where };
}

/** `test` as a condition that Prisma can state: `loose`, and a list of keys. */
async function asKeyList(
  rows: Candidates,
  test: Match,
  loose: Where,
  budget: KeyBudget,
): Promise<Where> {
  const { model } = rows;
  const testers = alternativesOf(test).map((one) => testerOf(one));
  const passes = (value: unknown): boolean => testers.some((tester) => tester(value));
  const [passed, failed]: [RowKey[], RowKey[]] = [[], []];
  const found = await rows.narrowed(toWhere(loose) as PrismaObject).storedValues(test.ref);
  for (const { key, value } of found) (passes(value) ? passed : failed).push(key);

  // Listing the rows that pass is safer, since a row that is inserted meanwhile is then left out.
  const free = budget.left * mostKeys(model);
  const listsPassed = passed.length <= Math.max(failed.length, free / 10);
  const keys = listsPassed ? passed : failed;
  if (keys.length > free) throw tooManyKeys(model);
  budget.left -= keys.length / mostKeys(model);
  const listed = amongKeys(model, keys, listsPassed);
  if (!test.negated) return allOf([loose, listed]);
  const filled = not(isNull(test.ref));
  const unlike = mapLeaves(loose, (leaf) => ({ ...leaf, negated: true }) as Match);
  return anyOf([allOf(leavesOf(unlike)), allOf([filled, listed])]);
}
