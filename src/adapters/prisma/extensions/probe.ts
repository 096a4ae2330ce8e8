// What an extension does cannot be read from it, so it is run on a `findMany` for no rows and observed.
import { randomInt } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../../../values/as-text.js';
import { delegateOf, type Client } from '../client.js';
import {
  asInTransaction,
  callbacksOf,
  hasMiddleware,
  isInBatch,
  originalOf,
  type Callback,
} from '../internals.js';
import { nothingOf } from '../queries/keys.js';
import { delegateName, type PrismaModel } from '../schema/prisma-model.js';
import type { PrismaObject } from '../values.js';
import { hasEmptyOr } from '../queries/where.js';

/** What a client's query extensions and middleware do to one model's `findMany`. */
export interface Probed {
  /** The condition that reaches the database, if an extension changes it. */
  readonly where?: PrismaObject;
  /** An extension may drop rows in a way that `where` does not show. */
  readonly dropsRows?: boolean;
  /** An extension may give other values than `groupBy` does. */
  readonly mapsRows?: boolean;
  /** An extension sends the call in a transaction of its own, or through another client. */
  readonly isSentElsewhere?: boolean;
}

/** No model has this name, so its callbacks are those that every model has. */
export const ANY_MODEL = '$any';

/** `peer` names the model whose `count` and `groupBy` will read these rows in place of `findMany`. */
export async function probe(
  client: Client,
  model: PrismaModel,
  peer: string,
  given: PrismaObject = {},
): Promise<Probed> {
  const name = delegateName(model.name);
  const callbacks = callbacksOf(client, name, 'findMany');
  if (callbacks.length === 0 && !hasMiddleware(client)) return {};

  let [sent, isFiltered, isMapped, hasArrived] = [given, false, false, false];
  const none = Object.defineProperties([], {
    filter: { value: () => ((isFiltered = true), none) },
    map: { value: () => ((isMapped = true), none) },
  }) as never[];
  const replacing: Callback[] = [];
  const watching =
    (callback: Callback): Callback =>
    async (call) => {
      sent = call.args.where ?? {};
      // An extension for replicas leaves the calls of a transaction where they are.
      const seen = client.$connect ? call : asInTransaction(call);
      if ((await callback(seen)) !== none) replacing.push(callback);
      return none;
    };
  const last: Callback = async (call) => {
    // A batch waits until each of its statements has been sent.
    if (isInBatch(call)) await call.query({ ...call.args, take: 0 });
    else hasArrived = true;
    return none;
  };
  const watched = [...callbacks, last].reduce(
    (inner, callback) => inner.$extends({ query: { [name]: { findMany: watching(callback) } } }),
    originalOf(client),
  );
  await delegateOf(watched, model).findMany({
    where: copyOf(given),
    select: Object.fromEntries(model.key.map((key) => [key, true])),
    orderBy: model.key.map((key) => ({ [key]: 'asc' })),
    take: 0,
    // A cache must not answer in place of the extensions behind it.
    skip: randomInt(2 ** 30),
  });

  // A callback on every operation, such as one that picks a replica, runs for `count` and `groupBy` too.
  const isShared = ['count', 'groupBy'].every((method) =>
    replacing.every((one) => callbacksOf(client, peer, method).includes(one)),
  );
  const where = copyOf(sent);
  const isChanged = !isDeepStrictEqual(where, copyOf(given));
  return {
    where: isChanged ? (hasEmptyOr(where) ? nothingOf(model) : where) : undefined,
    dropsRows: isFiltered || !isShared,
    mapsRows: isMapped,
    isSentElsewhere: !hasArrived,
  };
}

/** A deep copy without `undefined`, which Prisma passes over in an extension's condition too. */
function copyOf<T>(value: T): T {
  if (Array.isArray(value))
    return Array.from(value, copyOf).filter((one) => one !== undefined) as T;
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return Object.fromEntries(entries.map(([key, inner]) => [key, copyOf(inner)])) as T;
}
