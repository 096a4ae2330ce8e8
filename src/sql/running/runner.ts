import type { RunLimits } from '../../back-end/back-end.js';
import { asTimeout, isDriverError, timeoutUnavailable } from '../../back-end/driver-errors.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { transactionEnded } from '../../back-end/transactions.js';
import type { Context } from '../clauses/from-clause.js';
import { newContext } from '../clauses/where-clause.js';
import type { Dialect } from '../dialects/dialect.js';
import { render } from '../fragment.js';
import type { Select } from '../statements/rows.js';
import type { Connection, Run } from './connection.js';
import { withPostgresTimeout } from './postgres-timeout.js';

export type Settings = readonly (readonly [name: string, value: string])[];

export interface SelectOptions {
  /** The values of the user's statement within the SELECT, which keep their numbers. */
  readonly reserved?: readonly unknown[];
  /** Session variables, for this SELECT alone. */
  readonly settings?: Settings;
}

/** The connection's `run`, held to a call's timeout, signal and observer. */
export function runWithin(connection: Connection, limits: Partial<RunLimits>): Run {
  const { statementTimeout, signal, observe } = limits;
  const run = statementTimeout ? timed(connection, statementTimeout) : connection.run;
  return (text, values) => {
    signal?.throwIfAborted();
    if (connection.hasEnded?.()) throw transactionEnded();
    return observe
      ? observe(text, values, () => run(text, values, signal))
      : run(text, values, signal);
  };
}

function timed(connection: Connection, ms: number): Run {
  const { name, timeout } = connection.dialect;
  if (!timeout) throw timeoutUnavailable(`the dialect ${name}`);
  if (timeout === 'ignored') return connection.run;
  const limited: Run = (text, values, signal) =>
    timeout === 'setting'
      ? withPostgresTimeout(connection, ms, async ({ run }) => {
          signal?.throwIfAborted();
          return run(text, values);
        })
      : connection.run(timeout(text, ms), values, signal);
  return (...statement) =>
    limited(...statement).catch((error: unknown) => {
      throw asTimeout(error, ms);
    });
}

/** Writes a SELECT and reads its rows. After an error that the dialect has a remedy for, it tries again. */
export async function runSelect<T>(
  run: Run,
  dialect: Dialect,
  write: (context: Context) => Select<T>,
  options: SelectOptions,
): Promise<T[]> {
  const { fragment, read } = write(newContext(dialect));
  const { text, values } = render(fragment, dialect.placeholders, options.reserved);
  if (values.length > dialect.mostParameters) {
    throw beyondBackEnd(
      'filter',
      `the database takes at most ${dialect.mostParameters} values in one statement`,
    );
  }
  try {
    const select = options.settings?.reduce(
      (sql, [name, value]) => dialect.withSetting!(sql, name, value),
      text,
    );
    return (await run(select ?? text, values)).map(read);
  } catch (error) {
    const change = dialect.afterError?.(error);
    if (!change) throw error;
    // In a transaction that the error has aborted, the second error would only hide the cause.
    return runSelect(run, { ...dialect, ...change }, write, options).catch((second: unknown) => {
      throw isDriverError(second, 'transactionAborted') ? error : second;
    });
  }
}
