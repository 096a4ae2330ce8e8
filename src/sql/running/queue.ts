import { AsyncLocalStorage } from 'node:async_hooks';
import type { PgClient } from './connection.js';

const lastInLine = new Map<unknown, Promise<unknown>>();

/** Starts `work` once all earlier work for the same `connection` has ended. */
export async function inTurn<T>(connection: unknown, work: () => Promise<T>): Promise<T> {
  const turn = (lastInLine.get(connection) ?? Promise.resolve()).then(work, work);
  lastInLine.set(connection, turn);
  try {
    return await turn;
  } finally {
    if (lastInLine.get(connection) === turn) lastInLine.delete(connection);
  }
}

/** Tells the statements of the work, and of the app's hooks on them, from all others. */
const holder = new AsyncLocalStorage<unknown>();

/**
 * Keeps a client that the app also uses for `work` alone: the app's statements wait until it ends.
 * `pg` has no lock, and a write that slipped into a transaction of ours would be rolled back with it.
 */
export function aloneOn<T>(client: PgClient, work: () => Promise<T>): Promise<T> {
  return inTurn(client, async () => {
    const [{ query }, wasOwn] = [client, Object.hasOwn(client, 'query')];
    let waiting: (() => void)[] | undefined = [];
    client.query = (...statement): unknown => {
      const send = (): unknown => query.apply(client, statement);
      if (!waiting || holder.getStore() === waiting) return send();
      const result = new Promise((resolve) =>
        waiting!.push(() => resolve(new Promise((sent) => sent(send())))),
      );
      // For a cursor or a stream, `query` returns its argument.
      return 'submit' in Object(statement[0]) ? statement[0] : result;
    };
    try {
      return await holder.run(waiting, work);
    } finally {
      if (wasOwn) client.query = query;
      else Reflect.deleteProperty(client, 'query');
      waiting.forEach((send) => send());
      waiting = undefined;
    }
  });
}
