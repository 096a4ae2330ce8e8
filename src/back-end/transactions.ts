// Rows may be read long after the call that asked for them. Its transaction's settings, such as
// those for row-level security, are gone by then, and another request may have its connection.
import type { Adapter, BasicAdapter } from './back-end.js';

/** Whether the call was made in a transaction that has since ended. */
export type HasEnded = () => boolean | Promise<boolean>;

const HAS_ENDED = Symbol('transaction has ended');

/** `iterate` asks before and after each batch. */
export const withinTransaction = (adapter: Adapter, hasEnded: HasEnded): Adapter =>
  Object.assign(adapter, { [HAS_ENDED]: hasEnded });

export const transactionEnded = (): Error =>
  new Error(
    'The transaction of this call has ended, so no more rows are read. ' +
      'Read all the rows inside the transaction, or make the call outside one and use a scope',
  );

export async function expectTransaction(adapter: BasicAdapter): Promise<void> {
  if (await (adapter as { [HAS_ENDED]?: HasEnded })[HAS_ENDED]?.()) throw transactionEnded();
}
