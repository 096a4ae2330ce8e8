import type { Observer } from '../../back-end/back-end.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import type { Run } from '../../sql/running/connection.js';
import { setLocally, withBorrowedTimeout } from '../../sql/running/postgres-timeout.js';
import { delegateName, type PrismaModel } from './schema/prisma-model.js';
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
  aggregate(args: object): Promise<PrismaObject>;
  count(args: object): Promise<number>;
}

export const delegateOf = (client: Client, { name }: PrismaModel): RunningDelegate =>
  Reflect.get(client, delegateName(name)) as RunningDelegate;

export function observed(
  delegate: RunningDelegate,
  model: string,
  observe: Observer,
): RunningDelegate {
  const call =
    <Method extends keyof RunningDelegate>(method: Method) =>
    (args: object) =>
      observe<unknown>(`${model}.${method}`, [args], () => delegate[method](args)) as ReturnType<
        RunningDelegate[Method]
      >;
  return {
    findMany: call('findMany'),
    groupBy: call('groupBy'),
    aggregate: call('aggregate'),
    count: call('count'),
  };
}

export interface Client {
  $queryRawUnsafe(text: string, ...values: unknown[]): Promise<PrismaObject[]>;
  $transaction<T>(work: (client: Client) => Promise<T>, options: object): Promise<T>;
  /** The client of a transaction has none. */
  readonly $connect?: unknown;
  $extends(extension: object): Client;
}

/** The longest delay that a timer takes. The database's own limit is the one that counts. */
const NO_TIME_LIMIT = 2 ** 31 - 1;

/** For PostgreSQL. */
export async function withTimeout<T>(
  client: Client,
  ms: number,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const inOwnTransaction = async (inside: Client): Promise<T> => {
    await inside.$queryRawUnsafe(setLocally(ms));
    return work(inside);
  };
  const run: Run = (text, values) => client.$queryRawUnsafe(text, ...values);
  try {
    return await (client.$connect
      ? client.$transaction(inOwnTransaction, { timeout: NO_TIME_LIMIT, maxWait: NO_TIME_LIMIT })
      : withBorrowedTimeout({ run, inTransaction: true }, ms, async () => work(client)));
  } catch (error) {
    const { cause, message } = error as Error & { cause?: { originalCode?: string } };
    throw cause?.originalCode === '57014' || /\b57014\b/.test(message)
      ? new QueryTimeoutError(ms, error)
      : error;
  }
}

/** MySQL's errors for a value, such as an emoji, that a column's character set cannot hold. */
const UNCONVERTIBLE =
  /Illegal mix of collations .*COERCIBLE|Conversion from collation .* impossible/;

/** A 400 for an error that a client's filter caused, and any other error as it is. */
export function asRefusal(error: unknown): unknown {
  const { code, message = '' } = (error ?? {}) as { code?: unknown; message?: string };
  if (code === 'P2029')
    return beyondBackEnd('query', 'Prisma cannot bind so many values; narrow the request');
  return UNCONVERTIBLE.test(message)
    ? beyondBackEnd('filter', 'a value has characters that its column cannot hold')
    : error;
}
