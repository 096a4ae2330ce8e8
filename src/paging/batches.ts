import { AsyncResource } from 'node:async_hooks';
import { expectOptions, RUN_OPTIONS } from '../adapter-kit/call.js';
import { expectMethods } from '../adapter-kit/outside-adapters.js';
import { limited, type RunOptions } from '../adapter-kit/run-limits.js';
import type { BasicAdapter } from '../back-end/back-end.js';
import { asRefusal, LateProblem } from '../back-end/refusals.js';
import { expectTransaction } from '../back-end/transactions.js';
import { expectCount, within } from '../errors/expect.js';
import { planQuery } from '../plan/plan-query.js';
import type { Coordinate } from '../plan/plan-seek.js';
import type { Plan } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import { onceScopesHaveRun } from '../query/scopes/scope-calls.js';
import { loaderOf } from '../rows/entities/entities.js';
import { acrossBuilds } from '../schema/lazy.js';
import { isGrouped, readGrouped } from './groups.js';
import { readSlice, tiedKeys, type Slice, type SliceRequest } from './read-slice.js';
import { cannotAdvance, canSeek, isSamePlace } from './seek-keys.js';

export interface IterateOptions extends RunOptions {
  /** Rows read by each statement. Default 500. */
  readonly batchSize?: number;
}

const plans = acrossBuilds('iterated-plans', () => new WeakMap<object, Plan>());

/** The plan behind what `iterate` returned, once its first row has been asked for. */
export const planBehind = (rows: object): Plan | undefined => plans.get(rows);

/** Every matching row, in order, whatever page the query asked for. It holds no connection open. */
export function iterateWith<Row = Record<string, unknown>>(
  adapter: BasicAdapter,
  given: Query,
  options: IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateLazily(() => adapter, given, options);
}

/** `iterateWith`, for an adapter that is made when the first row is asked for. */
export function iterateLazily<Row>(
  open: () => BasicAdapter | Promise<BasicAdapter>,
  given: Query,
  options: IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  expectOptions(options, RUN_OPTIONS);
  const rows: AsyncGenerator<Row, void, undefined> = rowsOf(open, given, options, (plan) =>
    plans.set(rows, plan),
  );
  return inThisContext(rows);
}

/** A hook may take its tenant from an `AsyncLocalStorage`, which the reader of the rows has left. */
function inThisContext<Rows extends AsyncGenerator>(rows: Rows): Rows {
  const context = new AsyncResource('DynamicQuery');
  for (const method of ['next', 'return', 'throw'] as const)
    Object.defineProperty(rows, method, {
      value: context.bind(rows[method].bind(rows)),
      writable: true,
    });
  return rows;
}

async function* rowsOf<Row>(
  open: () => BasicAdapter | Promise<BasicAdapter>,
  given: Query,
  { batchSize = 500, signal }: IterateOptions,
  onPlan: (plan: Plan) => void,
): AsyncGenerator<Row, void, undefined> {
  within('batchSize', () => expectCount(batchSize));
  const adapter = await open();
  const query = await bound(given, adapter);
  try {
    const batches = batchesOf(adapter, query, batchSize, { signal }, onPlan);
    for await (const rows of inTransactionOf(adapter, batches)) {
      for (const row of rows) {
        signal?.throwIfAborted();
        yield row as Row;
      }
    }
  } catch (error) {
    // `pipe` leaves its source's errors unhandled, so a client could end the process by leaving.
    if (!query.signal?.endedDownload(error)) throw error;
  }
}

const bound = (given: Query, { model }: BasicAdapter): Promise<BoundQuery> =>
  onceScopesHaveRun(() => new BoundQuery(given, model));

async function* inTransactionOf(
  adapter: BasicAdapter,
  batches: AsyncIterable<Batch>,
): AsyncGenerator<Batch['rows'], void, undefined> {
  await expectTransaction(adapter);
  for await (const { rows, hasMore } of batches) {
    // It may have ended between two statements of the batch.
    await expectTransaction(adapter);
    yield rows;
    if (hasMore) await expectTransaction(adapter);
  }
}

interface Batch {
  readonly rows: readonly unknown[];
  readonly hasMore: boolean;
}

async function* batchesOf(
  unlimited: BasicAdapter,
  query: BoundQuery,
  batchSize: number,
  options: RunOptions,
  onPlan?: (plan: Plan) => void,
): AsyncGenerator<Batch, void, undefined> {
  const newScheduler = limited(unlimited, query, options);
  try {
    const loader = loaderOf(unlimited, query);
    const plan = await onceScopesHaveRun(() => planQuery(query, undefined, loader?.preloaded));
    onPlan?.(plan);
    const isRevisited = circleFinder();
    let from: SliceRequest['from'] = { offset: 0 };
    for (let offset = 0, limit = batchSize; ;) {
      let slice: Slice;
      try {
        slice = await onceScopesHaveRun(() => {
          const scheduler = newScheduler();
          const adapter: BasicAdapter = scheduler.adapter;
          expectMethods(adapter, plan, 'rows');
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
      const rows =
        loader && !isGrouped(plan)
          ? await onceScopesHaveRun(() => loader.load(slice.rows, plan.selection))
          : slice.rows;
      yield { rows, hasMore: slice.hasMore };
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
  adapter: BasicAdapter,
  query: Query,
  options: RunOptions = {},
): Promise<Row | null> {
  expectOptions(options, RUN_OPTIONS);
  const batches = batchesOf(adapter, await bound(query, adapter), 1, options);
  for await (const { rows } of batches) if (rows[0]) return rows[0] as Row;
  return null;
}
