import { collectionOf, type MongooseSource } from './probe.js';

interface Session {
  /** The driver makes a new one for each transaction. */
  readonly transaction?: unknown;
  inTransaction(): boolean;
}

interface WithStorage {
  readonly transactionAsyncLocalStorage?: { getStore(): { session?: Session } | undefined };
}

/** A session outlives its transactions, and then reads outside them. */
export function transactionWatch(source: MongooseSource): () => boolean | Promise<boolean> {
  const { transactionAsyncLocalStorage: storage } = collectionOf(source).base as WithStorage;
  const own = typeof source === 'function' ? {} : source.getOptions();
  const { session } = ('session' in own ? own : (storage?.getStore() ?? {})) as {
    session?: Session;
  };
  if (!session?.inTransaction()) return () => false;
  const { transaction } = session;
  return () => !session.inTransaction() || session.transaction !== transaction;
}
