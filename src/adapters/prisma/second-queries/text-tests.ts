import type { RowKey } from '../../../back-end/back-end.js';
import { testerOf } from '../../../memory/compare.js';
import { fieldKey, groupedBy } from '../../../plan/filter/share-relations.js';
import { withoutJoins } from '../../../plan/filter/without-joins.js';
import { allOf, anyOf, isNull, mapLeaves, not } from '../../../plan/logic.js';
import type { Exists, FieldRef, Leaf, Match, ScopedRelation, Where } from '../../../plan/plan.js';
import { amongKeys, mostKeys, tooManyKeys } from '../keys.js';
import { hasSigma, mayMatch, needsCheck, withBothSigmas, type Likeness } from '../patterns.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';
import { toWhere } from '../where.js';

/** The rows whose text is to be checked. */
export interface Candidates {
  readonly model: PrismaModel;
  narrowed(where: PrismaObject): Candidates;
  behind(relation: ScopedRelation): Candidates;
  likeness(ref: FieldRef): Promise<Likeness>;
  storedValues(ref: FieldRef): Promise<{ key: RowKey; value: unknown }[]>;
}

/** The part of one statement's room for keys that is still free, from 0 to 1. */
interface Room {
  left: number;
}

/** Stands for several patterns, of which one must fit. */
interface Alternatives extends Match {
  readonly any?: readonly Match[];
}

const alternativesOf = (test: Alternatives): readonly Match[] => test.any ?? [test];

/** The spellings of one word then take one query, and one list of keys. */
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

const holds = (leaf: Leaf, isWanted: (leaf: Leaf) => boolean): boolean =>
  leaf.kind === 'exists'
    ? leavesOf(leaf.where).some((one) => holds(one, isWanted))
    : isWanted(leaf);

const holdsCheck = (leaf: Leaf): boolean => holds(leaf, needsCheck);

/**
 * Where LIKE cannot say what a text operator means, it finds the rows that may fit. Their text is
 * checked here, and the test becomes a list of keys. The result is right for `rows` alone.
 */
export async function withTextsChecked(rows: Candidates, asked: Where): Promise<Where> {
  const needsSigmas =
    rows.model.datamodel.provider === 'postgresql' &&
    leavesOf(asked).some((leaf) => holds(leaf, hasSigma));
  const where = needsSigmas ? withBothSigmas(asked) : asked;
  return leavesOf(where).some(holdsCheck) ? checked(rows, withoutJoins(where), { left: 1 }) : where;
}

async function checked(rows: Candidates, asked: Where, room: Room): Promise<Where> {
  const where = withAlternatives(asked);
  const open = [...new Set(leavesOf(where).filter(holdsCheck))] as (Match | Exists)[];
  const loose = new Map<Leaf, Where>();
  for (const test of open) {
    if (test.kind !== 'match') continue;
    const likeness = await rows.likeness(test.ref);
    loose.set(test, anyOf(alternativesOf(test).map((one) => mayMatch(one, likeness))));
  }
  // A verdict never holds where this stand-in does not, so rows that fail with it need none.
  const standIn = (leaf: Leaf): Where => {
    if (needsCheck(leaf)) return leaf.negated || loose.get(leaf)!;
    return holdsCheck(leaf) || ('ref' in leaf && leaf.ref.expression !== undefined) || leaf;
  };
  const possible = toWhere(mapLeaves(where, standIn));
  if (!possible) return false;
  const candidates = rows.narrowed(possible);
  const verdicts = new Map<Leaf, Where>();
  for (const test of open) {
    verdicts.set(
      test,
      await (test.kind === 'match'
        ? verdictOn(candidates, test, loose.get(test)!, room)
        : checkedBehind(candidates, test, room)),
    );
  }
  return mapLeaves(where, (leaf) => verdicts.get(leaf) ?? leaf);
}

async function checkedBehind(rows: Candidates, test: Exists, room: Room): Promise<Where> {
  const where = await checked(rows.behind(test.relation), test.where, room);
  return where === false ? test.negated : { ...test, where };
}

async function verdictOn(rows: Candidates, test: Match, loose: Where, room: Room): Promise<Where> {
  const { model } = rows;
  const testers = alternativesOf(test).map((one) => testerOf(one));
  const passes = (value: unknown): boolean => testers.some((tester) => tester(value));
  const [passed, failed]: [RowKey[], RowKey[]] = [[], []];
  const found = await rows.narrowed(toWhere(loose) as PrismaObject).storedValues(test.ref);
  for (const { key, value } of found) (passes(value) ? passed : failed).push(key);

  // To list the rows that pass is safer: one that is written meanwhile is then left out.
  const free = room.left * mostKeys(model);
  const listsPassed = passed.length <= Math.max(failed.length, free / 10);
  const keys = listsPassed ? passed : failed;
  if (keys.length > free) throw tooManyKeys(model);
  room.left -= keys.length / mostKeys(model);
  const listed = amongKeys(model, keys, listsPassed);
  if (!test.negated) return allOf([loose, listed]);
  const filled = not(isNull(test.ref));
  const unlike = mapLeaves(loose, (leaf) => ({ ...leaf, negated: true }) as Match);
  return anyOf([allOf(leavesOf(unlike)), allOf([filled, listed])]);
}
