import { cachedBy } from '../../schema/lazy.js';

interface Session {
  prepareQuery(query: { readonly sql: string }, ...rest: never[]): unknown;
}

const END = /^(commit|rollback)$/i;

/** Drizzle does not note that a transaction is over, but it sends the last statement through the session. */
const endsOf = cachedBy((session: Session) => {
  const ends = { count: 0 };
  const { prepareQuery } = session;
  session.prepareQuery = function (query, ...rest): unknown {
    if (END.test(query.sql)) ends.count++;
    return prepareQuery.call(this, query, ...rest);
  };
  return ends;
});

/** Whether the transaction that `session` is in now has ended. Its connection is then the pool's again. */
export function transactionWatch(session: Session): () => boolean {
  const ends = endsOf(session);
  const before = ends.count;
  return () => ends.count > before;
}
