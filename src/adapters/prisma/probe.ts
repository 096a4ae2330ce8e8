// An extension cannot be read, so it is shown a `findMany` for no rows, and watched.
import { randomInt } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../../ast/as-text.js';
import { delegateOf, type Client } from './client.js';
import { nothingOf } from './keys.js';
import { delegateName, type PrismaModel } from './prisma-model.js';
import type { PrismaObject } from './values.js';
import { hasEmptyOr } from './where.js';

/** What a client's query extensions and middleware do to one model's `findMany`. */
export interface Probed {
  /** The condition that reaches the database, if they change it. */
  readonly where?: PrismaObject;
  /** They may drop rows in a way that `where` does not show. */
  readonly dropsRows?: boolean;
  /** They may give other values than `groupBy` does. */
  readonly mapsRows?: boolean;
}

interface Call {
  readonly args: { readonly where?: PrismaObject };
  readonly query: (args: object) => Promise<unknown>;
  readonly __internalParams?: { readonly transaction?: { readonly kind: string } };
}

/** No model has this name, so its callbacks are those that every model has. */
export const ANY_MODEL = '$any';

export const callbacksOf = (client: Client, name: string, method: string): unknown[] =>
  client._extensions?.getAllQueryCallbacks(name, method) ?? [];

/** `peer` is the model whose `count` and `groupBy` will stand in for this one's `findMany`. */
export async function probe(
  client: Client,
  model: PrismaModel,
  peer: string,
  given: PrismaObject = {},
): Promise<Probed> {
  const name = delegateName(model.name);
  const callbacks = callbacksOf(client, name, 'findMany');
  if (callbacks.length === 0 && !client._middlewares?.length()) return {};

  let [sent, isFiltered, isMapped] = [given, false, false];
  const none = Object.defineProperties([], {
    filter: { value: () => ((isFiltered = true), none) },
    map: { value: () => ((isMapped = true), none) },
  }) as never[];
  async function findMany({ args, query, __internalParams }: Call): Promise<unknown> {
    sent = args.where ?? {};
    // A batch waits until each of its statements has been sent.
    if (__internalParams?.transaction?.kind === 'batch') await query({ ...args, take: 0 });
    return none;
  }
  // The client of a transaction has no `$extends`.
  const extend = client.$extends ?? client._originalClient!.$extends!;
  const watched = extend.call(client, { query: { [name]: { findMany } } });
  const found = await delegateOf(watched, model).findMany({
    where: copyOf(given),
    select: Object.fromEntries(model.key.map((key) => [key, true])),
    orderBy: model.key.map((key) => ({ [key]: 'asc' })),
    take: 0,
    // A cache must not answer in place of the extensions behind it.
    skip: randomInt(2 ** 30),
  });

  // A callback for every call alike, such as one that picks a replica, also holds for the peer's.
  const isShared = ['count', 'groupBy'].every((method) =>
    callbacks.every((one) => callbacksOf(client, peer, method).includes(one)),
  );
  const where = copyOf(sent);
  const isChanged = !isDeepStrictEqual(where, copyOf(given));
  return {
    where: isChanged ? (hasEmptyOr(where) ? nothingOf(model) : where) : undefined,
    dropsRows: isFiltered || (found !== none && !isShared),
    mapsRows: isMapped,
  };
}

/** Without `undefined`, which Prisma passes over in an extension's condition too. */
function copyOf<T>(value: T): T {
  if (Array.isArray(value))
    return Array.from(value, copyOf).filter((one) => one !== undefined) as T;
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return Object.fromEntries(entries.map(([key, inner]) => [key, copyOf(inner)])) as T;
}
