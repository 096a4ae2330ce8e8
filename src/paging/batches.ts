import { LateProblem } from '../back-end/refusals.js';
import type { Coordinate } from '../plan/plan-seek.js';
import { isGrouped, type Plan } from '../plan/plan.js';
import type { Row } from '../rows/layout.js';
import { readGrouped } from './groups.js';
import { readSlice, tiedKeys, type Slice, type SliceRequest } from './read-slice.js';
import type { Scheduler } from './scheduler.js';
import { cannotAdvance, canSeek, isSamePlace } from './seek-keys.js';

export interface Batch<T = Row> {
  readonly rows: T[];
  readonly hasMore: boolean;
}

/** Runs the reads of one batch. */
export type RunBatch = <T>(read: (scheduler: Scheduler) => T | Promise<T>) => Promise<T>;

export async function* batchesOf(
  run: RunBatch,
  plan: Plan,
  batchSize: number,
): AsyncGenerator<Batch, void, undefined> {
  const isRevisited = circleFinder();
  let from: SliceRequest['from'] = { offset: 0 };
  for (let offset = 0, limit = batchSize; ;) {
    let slice: Slice;
    try {
      slice = await run((scheduler) => {
        const { adapter } = scheduler;
        if (isGrouped(plan)) return readGrouped(adapter, plan, offset, limit);
        return readSlice(adapter, scheduler, plan, {
          from,
          limit,
          withCoordinates: canSeek(adapter, plan),
        });
      });
    } catch (error) {
      // The limit on included rows bounds a batch, so a batch that passes it is made smaller.
      const isTooWide = error instanceof LateProblem && error.code === 'too_many_included_rows';
      if (!isTooWide || limit === 1) throw error;
      limit >>= 1;
      continue;
    }
    if (slice.ends && isRevisited(slice.ends[1])) throw cannotAdvance(plan);
    yield slice;
    if (!slice.hasMore) return;
    offset += slice.rows.length;
    const { ends } = slice;
    from = ends
      ? { coordinates: ends[1], tied: tiedKeys(ends), inclusive: false, backwards: false }
      : { offset };
  }
}

/** Brent's method: it finds a circle of any length, and remembers only one place. */
function circleFinder(): (place: readonly Coordinate[]) => boolean {
  let steps = 0;
  let mark: readonly Coordinate[] | undefined;
  return (place) => {
    if (mark && isSamePlace(mark, place)) return true;
    if (Number.isInteger(Math.log2(++steps))) mark = place;
    return false;
  };
}
