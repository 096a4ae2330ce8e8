import type { Run } from './connection.js';

export const SINCE = 'CAST(EXTRACT(EPOCH FROM transaction_timestamp()) AS TEXT) AS since';

// Outside a transaction, a statement with no values starts at the same instant as its transaction.
export const IDENTIFY = `SELECT pg_backend_pid() AS pid, ${SINCE}, statement_timestamp() <> transaction_timestamp() AS begun`;

async function currentOf(run: Run): Promise<string | null> {
  const [row] = await run(IDENTIFY, []);
  return row?.begun === true ? `${String(row.pid)} ${String(row.since)}` : null;
}

/**
 * Asks the server, which also knows of a transaction that the app began by its own `BEGIN`.
 * The first call notes the transaction that `run` is in. If there is none, no later one asks.
 */
export function transactionWatch(run: Run): () => boolean | Promise<boolean> {
  let noted: string | null | undefined;
  return async () => {
    if (noted !== undefined) return noted !== null && noted !== (await currentOf(run));
    const first = await currentOf(run);
    // Some drivers send a statement in several messages, which looks like a transaction once.
    noted = first !== null && first === (await currentOf(run)) ? first : null;
    return false;
  };
}

/** For a `run` that is known to be in a transaction. It asks at once, while that is still open. */
export function watchFromNow(run: Run): () => Promise<boolean> {
  const noted = currentOf(run);
  // Only a reader of the rows is told of a failure.
  noted.catch(() => undefined);
  return async () => (await noted) === null || (await noted) !== (await currentOf(run));
}
