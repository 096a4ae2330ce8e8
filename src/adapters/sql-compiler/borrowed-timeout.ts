import type { Run } from './timeout.js';

// Outside a transaction, a statement with no values starts at the same instant as its transaction.
const IDENTIFY =
  'SELECT pg_backend_pid() AS pid, statement_timestamp() <> transaction_timestamp() AS begun';

// The subquery, which OFFSET keeps apart, reads the setting before it is changed.
const swap = (isLocal: boolean): string =>
  `SELECT old, set_config('statement_timeout', $1, ${isLocal}) AS new FROM (SELECT current_setting('statement_timeout') AS old OFFSET 0) setting`;

/**
 * Runs `work` under a timeout on a PostgreSQL connection that belongs to the app, and then puts
 * its setting back. A savepoint would not do: rolling back to it would also undo whatever the app
 * wrote meanwhile.
 */
export async function withBorrowedTimeout<T>(
  { run, inTransaction }: { readonly run: Run; readonly inTransaction: boolean },
  ms: number,
  work: () => Promise<T>,
): Promise<T> {
  const { pid, begun } = (await run(IDENTIFY, []))[0]!;
  const setTo = async (value: unknown): Promise<unknown> =>
    (await run(swap(inTransaction || begun === true), [String(value)]))[0]!.old;
  return inTurn(String(pid), async () => {
    const old = await setTo(ms);
    const result = await work().catch(async (error: unknown) => {
      // If the error has aborted the transaction, the app's rollback puts the setting back.
      await setTo(old).catch(() => undefined);
      throw error;
    });
    await setTo(old);
    return result;
  });
}

const lastInLine = new Map<string, Promise<unknown>>();

/** Two calls at once on one connection would each take the other's timeout for the app's. */
async function inTurn<T>(connection: string, work: () => Promise<T>): Promise<T> {
  const turn = (lastInLine.get(connection) ?? Promise.resolve()).then(work, work);
  lastInLine.set(connection, turn);
  try {
    return await turn;
  } finally {
    if (lastInLine.get(connection) === turn) lastInLine.delete(connection);
  }
}
