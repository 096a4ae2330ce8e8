import type { RowKey } from '../../../back-end/back-end.js';
import { chunked, MOST_SEMI_JOINS, withCovers, type Cover } from '../../../plan/filter/has-all.js';
import { allOf, anyOf, mapLeaves } from '../../../plan/logic.js';
import type { Where } from '../../../plan/plan.js';
import { amongKeys, mostKeys, withKeys } from '../queries/keys.js';
import type { Rows } from '../queries/rows.js';
import { Selection } from '../queries/selection.js';
import { isComputed } from './computed-tests.js';

const TESTS_IN_A_STEP = 16;

/**
 * Prisma cannot group related rows inside a filter, so a long `hasAll` would be a subquery for each
 * value. Its rows are found beforehand, a few values at a time, and it becomes a list of keys.
 */
export async function withCoversAsKeys(rows: Rows, where: Where): Promise<Where> {
  let keysLeft = mostKeys(rows.model);

  async function keysFor({ members }: Cover): Promise<RowKey[] | undefined> {
    const loosened = mapLeaves(where, (leaf) => leaf.kind === 'exists' || isComputed(leaf) || leaf);
    const tests = members.map((member) => ({ ...member, negated: false }));
    const [first, later] = [tests.slice(0, MOST_SEMI_JOINS), tests.slice(MOST_SEMI_JOINS)];
    let keys = await keysWhere(rows, allOf([loosened, ...first]), keysLeft + 1);
    if (keys.length > keysLeft) return undefined;
    for (const step of chunked(later, TESTS_IN_A_STEP)) {
      if (keys.length === 0) break;
      keys = await keysWhere(rows.narrowed(withKeys(rows.model.key, keys)), allOf(step), keysLeft);
    }
    keysLeft -= keys.length;
    return keys;
  }

  async function replaced(part: Where | Cover): Promise<Where> {
    if (typeof part === 'boolean') return part;
    if (part.kind === 'cover') {
      const keys = await keysFor(part);
      return keys
        ? amongKeys(rows.model, keys, !part.negated)
        : (part.negated ? anyOf : allOf)(part.members);
    }
    if (!('parts' in part)) return part;
    const parts: Where[] = [];
    for (const inner of withCovers(part)) {
      parts.push(await replaced(inner));
      if (parts.at(-1) === (part.kind === 'or')) break;
    }
    return (part.kind === 'and' ? allOf : anyOf)(parts);
  }

  return replaced(where);
}

async function keysWhere(rows: Rows, where: Where, take: number): Promise<RowKey[]> {
  const selection = new Selection(rows.model);
  const keyOf = selection.key();
  const found = (await (await rows.fitting(where))?.load(selection, { take })) ?? [];
  return found.map((row) => keyOf(row)!);
}
