// What an adapter says of the app's database. This folder does the rest.
import type { Signal } from '../../query/signal.js';
import type { Dialect } from '../dialects/dialect.js';

export type ResultRow = Readonly<Record<string, unknown>>;

/** A `run` that has waited for a connection checks `signal` before it sends the statement. */
export type Run = (
  text: string,
  values: unknown[],
  signal?: Signal,
) => Promise<readonly ResultRow[]>;

export interface Runs {
  readonly run: Run;
  /** The library's own object for the transaction that `run` is in, if its finds need one. */
  readonly trx?: unknown;
}

/** One connection, which nothing else uses until the work has ended. */
export interface Acquired {
  /** It is known to be in no transaction. Otherwise the server is asked. */
  readonly isIdle?: boolean;
  /** Closes a pool's connection, so that nobody is given it again. */
  readonly discard?: () => void;
}

export type Lend<Held> = <T>(work: (held: Held) => Promise<T>) => Promise<T>;

/** `Held` is what the work is given: `run`, and for Prisma a client. */
export interface Source<Held extends Runs = Runs> extends Runs {
  /**
   * - `pool`: each call of `run` takes a connection of its own.
   * - `connection`: there is one, and the app may have sent its own `BEGIN` on it.
   * - `transaction`: the app has begun one through its library.
   */
  readonly kind: 'pool' | 'connection' | 'transaction';
  /** Lends a connection, and begins nothing on it. */
  readonly acquire?: Lend<Held & Acquired>;
  /** In place of `acquire`, for a library that lends a connection only within a transaction. */
  readonly transaction?: Lend<Held & { readonly isNew: boolean }>;
  /** `transaction` is the app's own function, which is trusted to join one that is open. */
  readonly joinsItself?: boolean;
}

export interface Connection extends Source {
  readonly dialect: Dialect;
  /** The zone in which the driver reads a column that has none: `local`, an offset or a name. */
  readonly driverZone?: string;
  /** For an ORM whose SQL has parts that `run` fills in: the text as the database gets it. */
  readonly spelled?: (text: string) => Promise<string>;
  /** For an ORM that would go on without a word after the transaction of the call has ended. */
  readonly hasEnded?: () => boolean;
}

/** A `run` that waits for its connection itself, and so can check the signal afterwards. */
export const runAcquiring =
  (acquire: Lend<Runs>): Run =>
  (text, values, signal) =>
    acquire(async ({ run }) => {
      signal?.throwIfAborted();
      return run(text, values);
    });

/** What is used of a client of `pg`. Older versions do not tell their status. */
export interface PgClient {
  query(...statement: unknown[]): unknown;
  end(): unknown;
  getTransactionStatus?(): string | null;
}

/** What a client that a pool of `pg` has lent knows of itself. */
export const ofPooledClient = (client: PgClient): Acquired => ({
  isIdle: client.getTransactionStatus && client.getTransactionStatus() === 'I',
  discard: () => void client.end(),
});
