// On PostgreSQL a timeout is a setting. It is only ever set for one transaction, since behind a
// pooler such as PgBouncer a session's settings reach other clients.
import { isDriverError } from '../../back-end/driver-errors.js';
import type { Acquired, Run, Runs, Source } from './connection.js';
import { IDENTIFY, SINCE } from './postgres-transaction.js';
import { inTurn } from './queue.js';

type Work<T> = () => Promise<T>;
type Found = Readonly<{ pid: unknown; since: string; begun: boolean }>;

/** Compiling a statement to machine code can take seconds, and no timeout interrupts that. */
const setLocally = (ms: number): string =>
  `SELECT set_config('statement_timeout', '${ms}', true) AS timeout, set_config('jit', 'off', true) AS jit`;

// The subquery, which OFFSET keeps apart, reads the settings before they are changed.
const SWAP =
  `SELECT old.*, ${SINCE}, set_config('statement_timeout', $1, true) AS a, set_config('jit', $2, true) AS b ` +
  `FROM (SELECT current_setting('statement_timeout') AS timeout, current_setting('jit') AS jit OFFSET 0) old`;

/** Runs `work` under a timeout: in the app's transaction if there is one, or else in a new one. */
export async function withPostgresTimeout<Held extends Runs, T>(
  source: Source<Held> & Held,
  ms: number,
  work: (held: Held) => Promise<T>,
): Promise<T> {
  const { kind, acquire, transaction, joinsItself } = source;
  if (kind === 'transaction') return inExpectedTransaction(source.run, ms, () => work(source));
  if (acquire) {
    return acquire(async (held) => {
      // Even a pool may lend a connection on which the app has sent its own BEGIN.
      const found = held.isIdle ? undefined : await identify(held.run);
      const joined = found?.begun && (await joining(held.run, found, ms, () => work(held)));
      return joined ? joined.result : inOwnTransaction(held, ms, () => work(held));
    });
  }
  const found = kind === 'pool' || joinsItself ? undefined : await identify(source.run);
  const joined = found?.begun && (await joiningInTurn(source.run, found, ms, () => work(source)));
  if (joined) return joined.result;
  if (!transaction)
    throw new Error('On PostgreSQL, statementTimeout needs the database to have `transaction`');
  return transaction(async (held) => {
    if (!held.isNew) return inExpectedTransaction(held.run, ms, () => work(held));
    await held.run(setLocally(ms), []);
    return work(held);
  });
}

const identify = async (run: Run): Promise<Found> => (await run(IDENTIFY, []))[0] as Found;

async function inExpectedTransaction<T>(run: Run, ms: number, work: Work<T>): Promise<T> {
  const joined = await joiningInTurn(run, await identify(run), ms, work);
  if (joined) return joined.result;
  throw new Error(
    'On PostgreSQL, statementTimeout needs a transaction, but the statements did not run in one; a `transaction` of your own must send BEGIN',
  );
}

/** Two calls at once in one transaction would each take the other's timeout for the app's. */
const joiningInTurn: typeof joining = (run, found, ms, work) =>
  inTurn(String(found.pid), () => joining(run, found, ms, work));

/**
 * Runs `work` in the transaction that was `found`, if there really is one, and then puts its
 * settings back. Rolling back to a savepoint would also undo whatever the app wrote meanwhile.
 */
async function joining<T>(
  run: Run,
  found: Found,
  ms: number,
  work: Work<T>,
): Promise<{ result: T } | undefined> {
  const [old] = await run(SWAP, [String(ms), 'off']);
  // Some drivers send a statement in several messages, which looks like a transaction once.
  if (old!.since !== found.since) return undefined;
  const restore = (): ReturnType<Run> => run(SWAP, [old!.timeout, old!.jit]);
  const result = await work().catch(async (error: unknown) => {
    // If the error has aborted the transaction, the app's rollback puts the settings back.
    if (!isDriverError(error, 'connectionEnded')) await restore().catch(() => undefined);
    throw error;
  });
  await restore();
  return { result };
}

async function inOwnTransaction<T>(held: Runs & Acquired, ms: number, work: Work<T>): Promise<T> {
  const { run } = held;
  try {
    const result = await run(`BEGIN; ${setLocally(ms)}`, []).then(work, async (error: unknown) => {
      // A driver that prepares every statement takes one at a time.
      if (!isDriverError(error, 'syntax')) throw error;
      await run('BEGIN', []);
      return inExpectedTransaction(run, ms, work);
    });
    await run('COMMIT', []);
    return result;
  } catch (error) {
    // A client of `pg` that is still held when its socket closes would end the process.
    if (isDriverError(error, 'connectionEnded') || !(await rolledBack(run, Date.now() + ms)))
      held.discard?.();
    throw error;
  }
}

/** A driver may give up on a statement that still runs, and then on the ROLLBACK queued behind it. */
const rolledBack = (run: Run, deadline: number, isLast = Date.now() > deadline): Promise<boolean> =>
  run('ROLLBACK', []).then(
    () => true,
    (error: unknown) =>
      !isLast && isDriverError(error, 'driverGaveUp') && rolledBack(run, deadline),
  );
