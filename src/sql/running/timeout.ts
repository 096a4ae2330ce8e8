import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import { driverErrorPart } from '../dialects/dialect.js';
import type { Connection, Run } from './connection.js';
import { setLocally, withBorrowedTimeout } from './postgres-timeout.js';

const POSTGRES_CANCELLED = '57014';
const MYSQL_TIMEOUTS: readonly unknown[] = [1969, 3024];

/** Has the database end each statement after `ms`. SQLite and SQL Server have no way to. */
export function runWithin(ms: number, { dialect, run, onOne, runAfter }: Connection): Run {
  const limited: Run = (text, values, signal) => {
    if (dialect.timeout !== 'setting')
      return run(
        typeof dialect.timeout === 'function' ? dialect.timeout(text, ms) : text,
        values,
        signal,
      );
    if (runAfter) return runAfter(setLocally(ms), text, values, signal);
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
