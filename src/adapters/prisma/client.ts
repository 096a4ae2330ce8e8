import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import type { Omissions } from './prisma-model.js';
import type { PrismaObject } from './values.js';

/** The properties of a client that are models: `track`, `invoiceLine`. */
export type ModelName<C> = {
  [Name in keyof C & string]: C[Name] extends { findMany: unknown } ? Name : never;
}[keyof C & string];

export type ArgsOf<Delegate> = Delegate extends { findMany(args?: infer Args): unknown }
  ? NonNullable<Args>
  : never;

export interface RunningDelegate {
  findMany(args: object): Promise<PrismaObject[]>;
  groupBy(args: object): Promise<PrismaObject[]>;
  count(args: object): Promise<number>;
}

export interface Client {
  readonly _globalOmit?: Omissions;
  readonly _engineConfig?: { adapter?: { options?: { schema?: string } } };
  $queryRawUnsafe(text: string, ...values: unknown[]): Promise<PrismaObject[]>;
  $executeRawUnsafe(text: string): Promise<unknown>;
  $transaction(work: (client: Client) => Promise<unknown>, options: object): Promise<unknown>;
}

/** The longest delay that a timer takes. The database's own limit is the one that counts. */
const NO_TIME_LIMIT = 2 ** 31 - 1;

/** For PostgreSQL. Rolling back also ends the setting, inside a transaction of the app's too. */
export async function withTimeout<T>(
  client: Client,
  ms: number,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const done: { result?: T } = {};
  const run = async (inside: Client): Promise<never> => {
    await inside.$executeRawUnsafe(`SET LOCAL statement_timeout = ${ms}`);
    done.result = await work(inside);
    throw done;
  };
  await client
    .$transaction(run, { timeout: NO_TIME_LIMIT, maxWait: NO_TIME_LIMIT })
    .catch((error: unknown) => {
      if (error === done) return;
      const { cause, message } = error as Error & { cause?: { originalCode?: string } };
      throw cause?.originalCode === '57014' || /\b57014\b/.test(message)
        ? new QueryTimeoutError(ms, error)
        : error;
    });
  return done.result!;
}
