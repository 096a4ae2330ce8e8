import type { BackEnd, Observer, RunLimits } from '../back-end/back-end.js';
import { Scheduler } from '../paging/scheduler.js';
import type { BoundQuery } from '../query/bound-query.js';
import type { Signal } from '../query/signal.js';
import type { QueryOptions, StatementEvent } from '../rules/options.js';

export interface RunOptions {
  /** Once it is aborted, no further statement starts. A route's query also stops when its client leaves. */
  readonly signal?: AbortSignal;
}

/** The caller's signal and the request's, as one. */
function signalFor({ signal: ofRequest }: BoundQuery, { signal }: RunOptions): Signal | undefined {
  if (!signal || !ofRequest) return signal ?? ofRequest;
  return { throwIfAborted: () => [signal, ofRequest].forEach((one) => one.throwIfAborted()) };
}

/** Holds the back end to a route's limits and to a signal. Each page or batch takes a new scheduler. */
export function heldToLimits(
  backEnd: BackEnd,
  query: BoundQuery,
  options: RunOptions,
): { limits: RunLimits; newScheduler: () => Scheduler } {
  const signal = signalFor(query, options);
  const { owner, settings } = query.rules;
  const { statementTimeout, onStatement, limits, parallelStatements } = settings;
  const { scannedRows } = limits;
  const observed = onStatement && { observe: observerFor(owner, onStatement) };
  let scheduler: Scheduler | undefined;
  // A back end checks its signal again once it has a connection, so a failure drops those that wait.
  const orFailure = (): void => {
    signal?.throwIfAborted();
    scheduler?.throwIfFailed();
  };
  const own = backEnd.parallel && parallelStatements > 1 ? { throwIfAborted: orFailure } : signal;
  const runLimits = { statementTimeout, scannedRows, signal: own, ...observed };
  const held = backEnd.limitedTo(runLimits);
  const width = held.parallel ? parallelStatements : 1;
  return {
    limits: runLimits,
    newScheduler: () => (scheduler = new Scheduler(held, width, signal)),
  };
}

function observerFor(
  route: string,
  onStatement: NonNullable<QueryOptions['onStatement']>,
): Observer {
  // A failure in logging must neither fail the request nor end the process.
  const report = (event: StatementEvent): void =>
    void new Promise((resolve) => resolve(onStatement(event))).catch((error: unknown) =>
      process.emitWarning(`onStatement failed for ${route}: ${String(error)}`),
    );
  return async (text, values, run) => {
    const start = performance.now();
    try {
      const result = await run();
      report({ route, text, values, durationMs: performance.now() - start });
      return result;
    } catch (error) {
      report({ route, text, values, durationMs: performance.now() - start, error });
      throw error;
    }
  };
}
