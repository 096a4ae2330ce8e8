import { planQuery } from '../plan/plan-query.js';
import type { Coordinate } from '../plan/plan-seek.js';
import { expectCount, within } from '../rules/mistake.js';
import { queryFor, type Query } from '../validate/app-query.js';
import { originOf } from '../validate/origin.js';
import { limited, type Adapter } from './adapter.js';
import { readDistinct } from './groups.js';
import { readSlice, tiedKeys, type Slice, type SliceRequest } from './read-slice.js';
import { asRefusal, LateProblem } from './refusals.js';
import { cannotAdvance, canSeek, isSamePlace } from './seek-keys.js';

export interface IterateOptions {
  /** Rows read by each statement. Default 500. */
  readonly batchSize?: number;
  readonly signal?: AbortSignal;
}

/** Every matching row, in order, whatever page the query asked for. It holds no connection open. */
export async function* iterateWith<Row = Record<string, unknown>>(
  unlimited: Adapter,
  given: Query,
  { batchSize = 500, signal }: IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  within('batchSize', () => expectCount(batchSize));
  const query = queryFor(unlimited.model, given);
  const adapter = limited(unlimited, query);
  const { includedRows } = originOf(query).rules.settings.limits;
  try {
    const plan = planQuery(query, adapter.model);
    const withCoordinates = canSeek(adapter, plan);
    const isRevisited = circleFinder();
    let from: SliceRequest['from'] = { offset: 0 };
    for (let offset = 0, limit = batchSize; ;) {
      signal?.throwIfAborted();
      let slice: Slice;
      try {
        slice = plan.distinct
          ? await readDistinct(adapter, plan, plan.distinct, offset, limit)
          : await readSlice(adapter, plan, { from, limit, includedRows, withCoordinates });
      } catch (error) {
        // The limit on included rows bounds a batch, so a batch that passes it is made smaller.
        const isTooWide = error instanceof LateProblem && error.code === 'too_many_included_rows';
        if (!isTooWide || limit === 1) throw error;
        limit >>= 1;
        continue;
      }
      if (slice.ends && isRevisited(slice.ends[1])) throw cannotAdvance(plan);
      for (const row of slice.rows) {
        signal?.throwIfAborted();
        yield row as Row;
      }
      if (!slice.hasMore) return;
      offset += slice.rows.length;
      const { ends } = slice;
      from = ends
        ? { coordinates: ends[1], tied: tiedKeys(ends), inclusive: false, backwards: false }
        : { offset };
    }
  } catch (error) {
    throw asRefusal(query, error);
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

/** The first matching row, or null. */
export async function findFirstWith<Row = Record<string, unknown>>(
  adapter: Adapter,
  query: Query,
): Promise<Row | null> {
  for await (const row of iterateWith<Row>(adapter, query, { batchSize: 1 })) return row;
  return null;
}
