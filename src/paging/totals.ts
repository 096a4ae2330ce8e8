import type { CountMode } from '../ast/nodes.js';
import type { Plan } from '../plan/plan.js';
import type { Adapter } from './adapter.js';
import type { Slice } from './read-slice.js';
import { summaryRead } from './summaries.js';

/** Below this, an estimate is too rough to show and an exact count is cheap. */
const SMALLEST_ESTIMATE = 10_000;

export interface Total {
  readonly total: number | null;
  readonly estimated?: true;
}

/** `offset` is undefined when the slice was found by a cursor. */
export async function totalOf(
  adapter: Adapter,
  plan: Plan,
  mode: CountMode,
  { rows, hasMore, total }: Slice,
  offset: number | undefined,
): Promise<Total> {
  const { where, distinct, firstOf = distinct?.refs, groups, hidesRows } = plan;
  if (mode === 'none') return { total: null };
  if (where === false || total !== undefined) return { total: total ?? 0 };
  const endsHere = offset !== undefined && !hasMore && (rows.length > 0 || offset === 0);
  if (endsHere) return { total: offset + rows.length };
  if (firstOf) return { total: await adapter.countGroups(where, firstOf) };
  if (groups) {
    const read = summaryRead(plan, groups);
    return { total: read ? await adapter.countSummary!(read) : 0 };
  }

  // The planner's statistics cover the whole table, so they would reveal hidden rows.
  const estimate =
    mode === 'estimated' && !hidesRows ? await adapter.estimateRows?.(where) : undefined;
  if (estimate === undefined || estimate < SMALLEST_ESTIMATE) {
    return { total: await adapter.countRows(where) };
  }
  const seen = hasMore ? (offset ?? 0) + rows.length + 1 : 0;
  return { total: Math.max(estimate, seen), estimated: true };
}
