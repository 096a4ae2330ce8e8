import type { Cursor } from '../../cursor/cursor.js';
import { sortDigest } from '../../cursor/digests.js';
import type { Plan } from '../../plan/plan.js';
import type { Adapter } from '../adapter.js';
import type { SliceRequest } from '../read-slice.js';
import { LateProblem } from '../refusals.js';
import { positionOf } from './position-of.js';

export type Start = Pick<SliceRequest, 'from' | 'limit'>;

/** Where a page starts, and the most rows that it can hold. */
export async function startOf(
  adapter: Adapter,
  plan: Plan,
  cursor: Cursor | undefined,
): Promise<Start> {
  const { offset, limit } = plan;
  if (!cursor) return { from: { offset }, limit };
  if (cursor.sort !== sortDigest(plan)) throw new LateProblem('cursor', 'cursor_from_other_sort');
  if (!('offset' in cursor)) return { from: await positionOf(adapter, plan, cursor), limit };
  if (!cursor.backwards) return { from: { offset: cursor.offset }, limit };
  const before = Math.min(limit, cursor.offset);
  return { from: { offset: cursor.offset - before }, limit: before };
}
