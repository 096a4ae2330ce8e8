import { QueryTimeoutError } from '../errors/query-timeout.error.js';
import type { RunLimits } from '../paging/adapter.js';
import { driverErrorPart, type Dialect } from './dialect.js';
import { setLocally, withBorrowedTimeout } from './postgres-timeout.js';
import type { ResultRow } from './select-list.js';

/** Where it can, it checks `signal` again once it has a connection. */
export type Run = (
  text: string,
  values: unknown[],
  signal?: RunLimits['signal'],
) => Promise<readonly ResultRow[]>;

export interface Connection {
  readonly dialect: Dialect;
  readonly run: Run;
  /** Runs `work` on one connection. It starts a transaction only where the app has none. */
  readonly onOne: <T>(work: (held: Held) => Promise<T>) => Promise<T>;
}

export interface Held {
  readonly run: Run;
  /** The connection is in a transaction that was started for this work, and ends with it. */
  readonly isOurs: boolean;
  /** False where that is not known. */
  readonly inTransaction: boolean;
}

const POSTGRES_CANCELLED = '57014';
const MYSQL_TIMEOUTS: readonly unknown[] = [1969, 3024];

/** Has the database end each statement after `ms`. SQLite and SQL Server have no way to. */
export function runWithin(ms: number, { dialect, run, onOne }: Connection): Run {
  const limited: Run = (text, values, signal) => {
    if (dialect.name !== 'postgres')
      return run(dialect.withTimeout?.(text, ms) ?? text, values, signal);
    return onOne(async (held) => {
      const work = async (): ReturnType<Run> => {
        signal?.throwIfAborted();
        return held.run(text, values);
      };
      if (!held.isOurs) return withBorrowedTimeout(held, ms, work);
      await held.run(setLocally(ms), []);
      return work();
    });
  };
  return (text, values, signal) =>
    limited(text, values, signal).catch((error: unknown) => {
      const isTimeout =
        driverErrorPart(error, 'code') === POSTGRES_CANCELLED ||
        MYSQL_TIMEOUTS.includes(driverErrorPart(error, 'errno'));
      throw isTimeout ? new QueryTimeoutError(ms, error) : error;
    });
}
