import { asTimeout, timeoutUnavailable } from '../../back-end/driver-errors.js';
import type { Runs, Source } from '../../sql/running/connection.js';
import { withPostgresTimeout } from '../../sql/running/postgres-timeout.js';
import type { Client } from './client.js';
import { driverAdapterOf } from './internals.js';
import { withPlainCells } from './raw-sql/cells.js';

/** The longest delay that a timer takes. The database's own limit is the one that counts. */
const NO_TIME_LIMIT = 2 ** 31 - 1;

type Held = Runs & { readonly client: Client };

const runOn =
  (client: Client): Runs['run'] =>
  async (text, values) =>
    (await client.$queryRawUnsafe(text, ...values)).map(withPlainCells);

export function sourceOf(client: Client): Source<Held> & Held {
  // Of all pools, only one with a single connection keeps an app's own BEGIN.
  const outside = driverAdapterOf(client)?.config?.max === 1 ? 'connection' : 'pool';
  return {
    client,
    run: runOn(client),
    kind: client.$connect ? outside : 'transaction',
    transaction: (work) =>
      client.$transaction((inside) => work({ client: inside, run: runOn(inside), isNew: true }), {
        timeout: NO_TIME_LIMIT,
        maxWait: NO_TIME_LIMIT,
      }),
  };
}

/**
 * Gives `work` a client whose own calls end after `ms`. They cannot carry a limit, and on MySQL one
 * that is set for the session would stay behind if the app's transaction expired.
 */
export async function withTimeout<T>(
  client: Client,
  provider: string,
  ms: number | undefined,
  work: (client: Client) => Promise<T>,
  advice?: string,
): Promise<T> {
  if (!ms || provider === 'sqlite') return work(client);
  if (provider !== 'postgresql')
    throw timeoutUnavailable(`Prisma's own calls with the provider ${provider}`, advice);
  try {
    return await withPostgresTimeout(sourceOf(client), ms, async (held) => work(held.client));
  } catch (error) {
    throw asTimeout(error, ms);
  }
}
