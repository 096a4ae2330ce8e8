import type { Signal } from '../../query/signal.js';
import type { Dialect } from '../dialects/dialect.js';

export type ResultRow = Readonly<Record<string, unknown>>;

/** Where it can, it checks `signal` again once it has a connection. */
export type Run = (
  text: string,
  values: unknown[],
  signal?: Signal,
) => Promise<readonly ResultRow[]>;

export interface Connection {
  readonly dialect: Dialect;
  /** The zone in which the driver reads a column that has none: `local`, an offset or a name. */
  readonly driverZone?: string;
  readonly run: Run;
  /** Each call of `run` takes a connection of its own, and is in no transaction of the app's. */
  readonly isPool?: boolean;
  /** For an ORM whose SQL has parts that `run` fills in: the text as the database gets it. */
  readonly spelled?: (text: string) => Promise<string>;
  /** For an ORM that would go on without a word after the transaction of the call has ended. */
  readonly hasEnded?: () => boolean;
  /** Runs `work` on one connection. It starts a transaction only where the app has none. */
  readonly onOne: <T>(work: (held: Held) => Promise<T>) => Promise<T>;
  /** Runs a statement in a new transaction, whose `BEGIN` goes out in one message with `setUp`. */
  readonly runAfter?: (setUp: string, ...statement: Parameters<Run>) => ReturnType<Run>;
}

export interface Held {
  readonly run: Run;
  /** The connection is in a transaction that was started for this work, and ends with it. */
  readonly isOurs: boolean;
  /** False where that is not known. */
  readonly inTransaction: boolean;
}
