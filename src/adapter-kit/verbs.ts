// A query crosses from the request to its plan here. Nothing below this file sees the request.
import { AsyncResource } from 'node:async_hooks';
import type { Page } from '../ast/page.js';
import type { BackEnd, RunLimits } from '../back-end/back-end.js';
import { isDriverError } from '../back-end/driver-errors.js';
import { LateProblem, transactionEnded } from '../back-end/refusals.js';
import { batchesOf } from '../paging/batches/batches.js';
import { linksFor } from '../paging/links.js';
import { readPage } from '../paging/read-page.js';
import type { Scheduler } from '../paging/scheduler.js';
import { planQuery } from '../plan/plan-query.js';
import { isGrouped, type Plan } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import { onceFunctionsHaveRun } from '../query/request/waiting.js';
import type { EntityLoader } from '../rows/entities/entities.js';
import type { Row } from '../rows/layout.js';
import type { Labels } from '../rules/labels.js';
import { acrossBuilds } from '../schema/lazy.js';
import { heldToLimits, type RunOptions } from './run-limits.js';

/**
 * `iterate` reads all its rows at once, up to `limits.scannedRows`, if the primary key cannot be
 * compared, such as a time in a view. It reads all its groups at once in Prisma's second queries,
 * and in a sort by an enum that is kept as text. In a PostgreSQL transaction, each batch takes two
 * short statements more, which ask whether the transaction is still the same.
 */
export interface IterateOptions extends RunOptions {
  /** Rows read by each statement. Default 500, and 1,000 for `matchingKeys`. */
  readonly batchSize?: number;
}

/** What `paginate` reads, or `findFirst` and `iterate`. */
export type Reads = 'page' | 'rows';

/** What an adapter gives the kit for one call. */
export interface Opened {
  readonly backEnd: BackEnd;
  /** Called for `entities: true`. */
  readonly entityLoader?: (
    query: BoundQuery,
    limits: RunLimits,
  ) => EntityLoader | Promise<EntityLoader>;
  /** `iterate` calls it at once. It gives the test of whether the call's transaction has ended. */
  readonly watchTransaction?: () => BackEnd['hasTransactionEnded'];
  /** Refuses a plan that the back end cannot run, before anything is read. */
  readonly expect?: (plan: Plan, query: BoundQuery, reads: Reads) => void;
  /** For a library with two ways to read: another back end, if that is to run this plan. */
  readonly insteadFor?: (
    plan: Plan,
    limits: RunLimits,
    reads: Reads,
  ) => Promise<BackEnd | undefined> | undefined;
  /** Likewise, for a page that the first back end found it could not read. */
  readonly afterError?: (error: unknown) => Promise<BackEnd | undefined> | undefined;
}

export type Opening = Opened | (() => Promise<Opened>);

interface Options extends IterateOptions {
  readonly entities?: boolean;
  /** For a verb that needs only a part of the query's plan. */
  readonly narrow?: (plan: Plan) => Plan;
}

/** One query, planned for a back end that is held to the route's limits. */
interface Prepared {
  readonly plan: Plan;
  readonly newScheduler: () => Scheduler;
  /** Turns plain rows into what the caller gets. */
  readonly deliver: (rows: Row[]) => Promise<object[]> | Row[];
}

export async function prepare(
  { backEnd, entityLoader, expect, insteadFor }: Opened,
  query: BoundQuery,
  options: Options,
  reads: Reads,
  pinned?: Date,
): Promise<Prepared> {
  const { limits, newScheduler } = heldToLimits(backEnd, query, options);
  const loader = options.entities ? await entityLoader!(query, limits) : undefined;
  if (loader?.pastScopes && (query.scopes || query.rules.settings.models.length > 0)) {
    const { what, instead } = loader.pastScopes;
    throw new Error(
      `The rules have a scope or \`models\`, which cannot hold for ${what}; ${instead}`,
    );
  }
  const whole = planQuery(query, pinned, loader?.preloaded);
  const plan = options.narrow?.(whole) ?? whole;
  const other = insteadFor && (await insteadFor(plan, limits, reads));
  if (other) return prepare({ backEnd: other }, query.over(other.model), options, reads, pinned);
  expect?.(plan, query, reads);
  const deliver: Prepared['deliver'] = (rows) =>
    loader && !isGrouped(plan) ? loader.load(rows, plan.selection) : rows;
  return { plan, newScheduler, deliver };
}

/** What to throw in place of `error`. */
export function asRefusal(query: BoundQuery, error: unknown): unknown {
  if (query.usedParams.size > 0 && isDriverError(error, 'failedComputation')) {
    const refusal = query.refusalOfParams('has a value that the database cannot compute with');
    return Object.assign(refusal, { cause: (error as Error).message });
  }
  if (!(error instanceof LateProblem)) return error;
  const { parameter, code, params, advice } = error as LateProblem;
  const refusal = query.refusal(parameter, code, params);
  if (advice) refusal.cause = advice;
  return refusal;
}

export async function paginate(
  opening: Opening,
  given: Query,
  options: Options,
): Promise<Page<unknown>> {
  const opened = typeof opening === 'function' ? await opening() : opening;
  return onceFunctionsHaveRun(() =>
    pageOf(opened, new BoundQuery(given, opened.backEnd.model), options),
  );
}

async function pageOf(opened: Opened, query: BoundQuery, options: Options): Promise<Page<unknown>> {
  try {
    const cursor = query.sentCursor();
    const pinned = cursor?.now ? new Date(cursor.now) : undefined;
    const { plan, newScheduler, deliver } = await prepare(opened, query, options, 'page', pinned);
    const { rows, meta } = await readPage(newScheduler(), plan, cursor, query.cursorText);
    if (query.ast.warnings) meta.warnings = query.ast.warnings;
    return { data: await deliver(rows), meta, links: linksFor(plan, meta, query.linkTo) };
  } catch (error) {
    const other = await opened.afterError?.(error);
    if (other) return pageOf({ backEnd: other }, query.over(other.model), options);
    throw asRefusal(query, error);
  }
}

export async function findFirst(
  opening: Opening,
  given: Query,
  options: Options,
): Promise<unknown> {
  const [opened, query] = await bind(opening, given);
  for await (const { rows } of batches(opened, query, options)) if (rows[0]) return rows[0];
  return null;
}

/** A plan, with what the rules call its columns. */
export type LabelledPlan = Plan & { readonly labels: Labels };

const plans = acrossBuilds('iterated-plans', () => new WeakMap<object, LabelledPlan>());

/** The plan behind what `iterate` returned, once its first row has been asked for. */
export const planBehind = (rows: object): LabelledPlan | undefined => plans.get(rows);

export function iterate(opening: Opening, given: Query, options: Options): AsyncGenerator {
  const { batchSize = 500, signal } = options;
  const walk = walker(opening, options);
  const onPlan = (plan: LabelledPlan): unknown => plans.set(all, plan);
  async function* each(): AsyncGenerator {
    const [opened, query] = await bind(opening, given);
    try {
      for await (const rows of walk(opened, query, { batchSize, onPlan }))
        for (const row of rows) {
          signal?.throwIfAborted();
          yield row;
        }
    } catch (error) {
      // `pipe` leaves its source's errors unhandled, so a client could end the process by leaving.
      if (!query.signal?.endedDownload(error)) throw error;
    }
  }
  const all = inCallContext(each());
  return all;
}

/** A hook may take its tenant from an `AsyncLocalStorage`, which the reader of the rows has left. */
export function inCallContext<T>(items: AsyncGenerator<T>): AsyncGenerator<T> {
  const context = new AsyncResource('DynamicQuery');
  for (const method of ['next', 'return', 'throw'] as const)
    Object.defineProperty(items, method, {
      value: context.bind(items[method].bind(items)),
      writable: true,
    });
  return items;
}

interface Walk {
  readonly batchSize: number;
  readonly onPlan?: (plan: LabelledPlan) => void;
}

/** Must be made at the call. What it gives reads batches while that call's transaction lasts. */
export function walker(
  opening: Opening,
  options: Options,
): (opened: Opened, query: BoundQuery, walk: Walk) => AsyncGenerator<object[]> {
  const hasEnded = typeof opening === 'function' ? undefined : opening.watchTransaction?.();
  return async function* (opened, query, walk) {
    const expectTransaction = async (): Promise<void> => {
      if (await (hasEnded ? hasEnded() : opened.backEnd.hasTransactionEnded?.()))
        throw transactionEnded();
    };
    await expectTransaction();
    for await (const { rows, hasMore } of batches(opened, query, options, walk)) {
      // The transaction may have ended between two statements of the batch.
      await expectTransaction();
      yield rows;
      if (hasMore) await expectTransaction();
    }
  };
}

export async function bind(opening: Opening, given: Query): Promise<[Opened, BoundQuery]> {
  const opened = typeof opening === 'function' ? await opening() : opening;
  return [opened, await onceFunctionsHaveRun(() => new BoundQuery(given, opened.backEnd.model))];
}

/** Without `walk`, only the first row is wanted. */
async function* batches(
  opened: Opened,
  query: BoundQuery,
  options: Options,
  walk?: Walk,
): AsyncGenerator<{ rows: object[]; hasMore: boolean }, void, undefined> {
  try {
    const { plan, newScheduler, deliver } = await onceFunctionsHaveRun(() =>
      prepare(opened, query, options, 'rows'),
    );
    walk?.onPlan?.({ ...plan, labels: query.rules.labels });
    const run = <T>(read: (scheduler: Scheduler) => T | Promise<T>): Promise<T> =>
      onceFunctionsHaveRun(() => read(newScheduler()));
    for await (const { rows, hasMore } of batchesOf(run, plan, walk?.batchSize))
      yield { rows: await onceFunctionsHaveRun<object[]>(() => deliver(rows)), hasMore };
  } catch (error) {
    throw asRefusal(query, error);
  }
}
