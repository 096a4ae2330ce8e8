import type { Observer } from '../../back-end/back-end.js';
import { isDriverError } from '../../back-end/driver-errors.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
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
  readonly $connect?: () => Promise<void>;
  $extends(extension: object): Client;
}

/** A 400 for an error that a client's filter caused, and any other error as it is. */
export function asRefusal(error: unknown): unknown {
  if (isDriverError(error, 'tooManyValues'))
    return beyondBackEnd('query', 'Prisma cannot bind so many values; narrow the request');
  return isDriverError(error, 'unconvertibleText')
    ? beyondBackEnd('filter', 'a value has characters that its column cannot hold')
    : error;
}
