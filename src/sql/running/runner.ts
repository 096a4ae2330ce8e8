import type { RunLimits } from '../../back-end/back-end.js';
import { asTimeout, isDriverError, timeoutUnavailable } from '../../back-end/driver-errors.js';
import { beyondBackEnd, LateProblem, transactionEnded } from '../../back-end/refusals.js';
import type { Signal } from '../../query/signal.js';
import type { Context } from '../clauses/from-clause.js';
import { newContext } from '../clauses/where-clause.js';
import type { Dialect } from '../dialects/dialect.js';
import { render } from '../fragment.js';
import type { Select } from '../statements/rows.js';
import type { Connection, Run, Runs } from './connection.js';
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

/** Sends a statement, in the form that it is given, where `held` runs its own. */
type Send<T> = (text: string, held: Runs) => Promise<T>;

function timed(connection: Connection, ms: number): Run {
  const send = timing(connection, ms);
  return (text, values, signal) =>
    send(text, signal, (limited, { run }) => run(limited, values, signal));
}

type Timing = <T>(text: string, signal: Signal | undefined, send: Send<T>) => Promise<T>;

function timing(connection: Connection, ms: number): Timing {
  const { name, timeout } = connection.dialect;
  if (!timeout) throw timeoutUnavailable(`the dialect ${name}`);
  return (text, signal, send) => {
    if (timeout === 'ignored') return send(text, connection);
    const sent =
      timeout === 'setting'
        ? withPostgresTimeout(connection, ms, async (held: Runs) => {
            signal?.throwIfAborted();
            return send(text, held);
          })
        : send(timeout(text, ms), connection);
    return sent.catch((error: unknown) => {
      throw asTimeout(error, ms);
    });
  };
}

/** Holds to a call's timeout and signal a SELECT that an ORM writes and sends itself. */
export async function sendWithin<T>(
  connection: Connection,
  { statementTimeout, signal }: Partial<RunLimits>,
  text: string,
  send: Send<T>,
): Promise<T> {
  signal?.throwIfAborted();
  if (!statementTimeout) return send(text, connection);
  return timing(connection, statementTimeout)(text, signal, send);
}

/** A value that the database will not even compare is the client's error. */
function asRefusedValue(error: unknown): unknown {
  if (!isDriverError(error, 'unfitValue')) return error;
  const reason = 'has a value that the database cannot hold';
  const problem = new LateProblem('query', 'value_refused', { reason });
  return Object.assign(problem, { advice: (error as Error).message });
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
    if (!change) throw asRefusedValue(error);
    // In a transaction that the error has aborted, the second error would only hide the cause.
    return runSelect(run, { ...dialect, ...change }, write, options).catch((second: unknown) => {
      throw isDriverError(second, 'transactionAborted') ? asRefusedValue(error) : second;
    });
  }
}
