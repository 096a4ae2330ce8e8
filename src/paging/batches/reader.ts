import { NO_LIMIT } from '../../back-end/back-end.js';
import type { Coordinate } from '../../plan/plan-seek.js';
import { isGrouped, type Plan } from '../../plan/plan.js';
import { readGrouped } from '../groups.js';
import { readSlice, type Slice } from '../read-slice.js';
import type { Scheduler } from '../scheduler.js';
import { cannotAdvance, isSamePlace } from '../seek-keys.js';

export type Batch = Pick<Slice, 'rows' | 'hasMore' | 'includedRows'>;

/** Reads the next batch. After an error, it is still at the same place. */
export type Reader = (scheduler: Scheduler, limit: number) => Promise<Batch>;

/** Only for rows that cannot change in between. */
export function byOffsets(plan: Plan): Reader {
  let offset = 0;
  return async (scheduler, limit) => {
    const slice = await (isGrouped(plan)
      ? readGrouped(scheduler.backEnd, plan, offset, limit)
      : readSlice(scheduler, plan, { from: { offset }, limit, withCoordinates: false }));
    offset += slice.rows.length;
    return slice;
  };
}

/** Reads a whole list before the first batch, and then makes each batch from a part of it. */
export function fromList<Item>(
  readList: (scheduler: Scheduler) => Promise<readonly Item[]>,
  readBatch: (scheduler: Scheduler, items: Item[]) => Promise<Omit<Batch, 'hasMore'>>,
  mostItems = Infinity,
): Reader {
  let list: readonly Item[] | undefined;
  let start = 0;
  return async (scheduler, limit) => {
    list ??= await readList(scheduler);
    const items = list.slice(start, start + Math.min(limit, mostItems));
    const batch = items.length > 0 ? await readBatch(scheduler, items) : { rows: [] };
    start += items.length;
    return { ...batch, hasMore: start < list.length };
  };
}

/** The first `most` items, `step` at a time. */
export async function inSteps<Item>(
  read: (offset: number, limit: number) => Promise<readonly Item[]>,
  step: number,
  most = NO_LIMIT - 1,
): Promise<Item[]> {
  const parts: (readonly Item[])[] = [];
  for (let offset = 0; offset < most; offset += step) {
    parts.push(await read(offset, Math.min(step, most - offset)));
    if (parts.at(-1)!.length < step) break;
  }
  return parts.flat(1) as Item[];
}

/** Throws once a walk is back at a place. Brent's method finds a circle of any length with one mark. */
export function circleGuard(plan: Plan): (place: readonly Coordinate[]) => void {
  let steps = 0;
  let mark: readonly Coordinate[] | undefined;
  return (place) => {
    if (mark && isSamePlace(mark, place)) throw cannotAdvance(plan);
    if (Number.isInteger(Math.log2(++steps))) mark = place;
  };
}
