import type { ResultRow, Run } from './connection.js';
import { IDENTIFY } from './postgres-transaction.js';

/** Compiling a statement to machine code can take seconds, and no timeout interrupts that. */
export const setLocally = (ms: number): string =>
  `SELECT set_config('statement_timeout', '${ms}', true) AS timeout, set_config('jit', 'off', true) AS jit`;

// The subquery, which OFFSET keeps apart, reads the settings before they are changed.
const swap = (isLocal: boolean): string =>
  `SELECT old.*, set_config('statement_timeout', $1, ${isLocal}) AS a, set_config('jit', $2, ${isLocal}) AS b ` +
  `FROM (SELECT current_setting('statement_timeout') AS timeout, current_setting('jit') AS jit OFFSET 0) old`;

/**
 * Runs `work` under a timeout on a PostgreSQL connection that belongs to the app, and then puts
 * its settings back. A savepoint would not do: rolling back to it would also undo whatever the app
 * wrote meanwhile.
 */
export async function withBorrowedTimeout<T>(
  { run, inTransaction }: { readonly run: Run; readonly inTransaction: boolean },
  ms: number,
  work: () => Promise<T>,
): Promise<T> {
  const { pid, begun } = (await run(IDENTIFY, []))[0]!;
  const setTo = async ({ timeout, jit }: ResultRow): Promise<ResultRow> =>
    (await run(swap(inTransaction || begun === true), [timeout, jit]))[0]!;
  return inTurn(String(pid), async () => {
    const old = await setTo({ timeout: String(ms), jit: 'off' });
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
