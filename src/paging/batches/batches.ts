// `iterate` and `findFirst` read a plan's rows in batches. The app may change rows between two of
// them, so a batch never starts at an offset: rows before it may have gone, or come.
import type { BackEnd } from '../../back-end/back-end.js';
import { LateProblem } from '../../back-end/refusals.js';
import { isGrouped, type Plan } from '../../plan/plan.js';
import type { Scheduler } from '../scheduler.js';
import { groupsAtOnce, groupsBySeeking, seekableGroups } from './of-groups.js';
import { comparisonOf, rowsAtOnce, rowsByKeys, rowsBySeeking } from './of-rows.js';
import { byOffsets, type Batch, type Reader } from './reader.js';

/** Runs the reads of one batch. */
export type RunBatch = <T>(read: (scheduler: Scheduler) => T | Promise<T>) => Promise<T>;

/** Without `batchSize`, only the first row is wanted. */
export async function* batchesOf(
  run: RunBatch,
  plan: Plan,
  batchSize?: number,
): AsyncGenerator<Batch, void, undefined> {
  const read = batchSize
    ? await run(({ backEnd }) => readerFor(backEnd, plan, batchSize))
    : byOffsets(plan);
  const largest = batchSize ?? 1;
  for (let limit = largest; ;) {
    let batch: Batch;
    try {
      batch = await run((scheduler) => read(scheduler, limit));
    } catch (error) {
      // The limit on included rows bounds a batch, so a batch that passes it is made smaller.
      const isTooWide = error instanceof LateProblem && error.code === 'too_many_included_rows';
      if (!isTooWide || limit === 1) throw error;
      limit >>= 1;
      continue;
    }
    yield batch;
    if (!batch.hasMore) return;
    const hasRoom = 2 * (batch.includedRows ?? 0) <= plan.limits.includedRows;
    if (hasRoom) limit = Math.min(2 * limit, largest);
  }
}

async function readerFor(backEnd: BackEnd, plan: Plan, batchSize: number): Promise<Reader> {
  if (backEnd.isSnapshot) return byOffsets(plan);
  const step = backEnd.keepsToBatchSize ? batchSize : Infinity;
  if (isGrouped(plan)) {
    const groups = await seekableGroups(backEnd, plan);
    return groups ? groupsBySeeking(plan, groups) : groupsAtOnce(plan, step);
  }
  const comparison = comparisonOf(backEnd, plan);
  if (comparison === 'order') return rowsBySeeking(plan);
  return (comparison === 'key' ? rowsByKeys : rowsAtOnce)(plan, step);
}
