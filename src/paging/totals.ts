import type { BackEnd } from '../back-end/back-end.js';
import { isGrouped, type Plan } from '../plan/plan.js';
import { summaryRead } from './groups.js';
import type { Slice, SliceRequest } from './read-slice.js';
import type { Scheduler } from './scheduler.js';

/** Below this, an estimate is too rough to show and an exact count is cheap. */
const SMALLEST_ESTIMATE = 10_000;

export interface Total {
  readonly total: number | null;
  readonly estimated?: true;
}

/**
 * Whether to count while the page is being read. That saves a round trip, and is wasted if the page
 * turns out to be the last. A first page often is, and a first page of groups mostly.
 */
export function countsEarly(
  backEnd: BackEnd,
  scheduler: Scheduler,
  plan: Plan,
  from: SliceRequest['from'],
): boolean {
  const { count, paging } = plan;
  if (!scheduler.isParallel || count === 'none' || paging === 'all') return false;
  // A filled series is made whole for each page, which so knows its total.
  if (plan.groups?.fill) return false;
  if (!('offset' in from)) return true;
  const isPlain = !isGrouped(plan) && !plan.firstOf;
  if (isPlain && count === 'exact' && backEnd.readRowsAndCount) return false;
  return from.offset > 0 || (isPlain && scheduler.hasRoom);
}

export async function countAll(backEnd: BackEnd, plan: Plan): Promise<Total> {
  const { where, distinct, firstOf = distinct?.refs, groups, hidesRows } = plan;
  if (groups?.keys.length === 0) return { total: 1 };
  if (where === false) return { total: 0 };
  if (firstOf) return { total: await backEnd.countGroups(where, firstOf) };
  if (groups) {
    const read = summaryRead(plan, groups);
    return { total: read ? await backEnd.countSummary(read) : 0 };
  }
  // The planner's statistics cover the whole table, so they would reveal hidden rows.
  const mayGuess = plan.count === 'estimated' && !hidesRows;
  const estimate = mayGuess ? await backEnd.estimateRows?.(where) : undefined;
  return estimate === undefined || estimate < SMALLEST_ESTIMATE
    ? { total: await backEnd.countRows(where) }
    : { total: estimate, estimated: true };
}

/** `offset` is undefined when the slice was found by a cursor. `count` is called only if it is needed. */
export async function totalOf(
  plan: Plan,
  { rows, hasMore, total }: Slice,
  offset: number | undefined,
  count: () => Promise<Total>,
): Promise<Total> {
  if (plan.count === 'none') return { total: null };
  if (total !== undefined) return { total };
  const endsHere = offset !== undefined && !hasMore && (rows.length > 0 || offset === 0);
  if (endsHere) return { total: offset + rows.length };
  const counted = await count();
  const seen = hasMore ? (offset ?? 0) + rows.length + 1 : 0;
  return counted.estimated ? { total: Math.max(counted.total!, seen), estimated: true } : counted;
}
