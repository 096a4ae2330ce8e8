import type { Connection, Run } from '../../sql/running/connection.js';
import type { Session } from './session.js';
import { statementFor } from './statements.js';

/** Runs in the entity manager's transaction, if it has one; else where MikroORM reads from. */
export function connectionOf(session: Session): Connection {
  const { em, orm } = session;
  const reader = em.getConnection(em.config.get('preferReadReplicas') ? 'read' : 'write');
  const runIn =
    (trx: unknown, connection = reader): Run =>
    async (marked, given, signal) => {
      const { text, values } = await statementFor(session, marked, given);
      signal?.throwIfAborted();
      return connection
        .execute(text, values, 'all', trx, { id: em.id, ...em.getLoggerContext() })
        .catch((error: unknown) => {
          throw orm.driver.convertException(error);
        });
    };
  const joining = (trx: unknown): Run => runIn(trx, em.getConnection('write'));
  const inOwnTransaction = <T>(work: (run: Run, trx: unknown) => Promise<T>): Promise<T> =>
    reader.transactional((trx) => work(runIn(trx), trx), {
      sessionContext: em.getTransactionSessionContext?.(),
    });
  // Of all pools, only one with a single connection keeps an app's own BEGIN.
  const outside = em.config.get('pool')?.max === 1 ? 'connection' : 'pool';
  return {
    dialect: orm.dialect,
    driverZone: orm.zone,
    kind: em.getTransactionContext() ? 'transaction' : outside,
    spelled: async (text) => (await statementFor(session, text, [])).text,
    hasEnded: () => Boolean(session.transaction) && !em.getTransactionContext(),
    run(...statement) {
      const trx = em.getTransactionContext();
      if (trx) return joining(trx)(...statement);
      // The settings for row-level security hold only within a transaction.
      if (em.getTransactionSessionContext?.()) return inOwnTransaction((run) => run(...statement));
      return runIn(undefined)(...statement);
    },
    transaction(work) {
      const trx = em.getTransactionContext();
      if (trx) return work({ run: joining(trx), trx, isNew: false });
      return inOwnTransaction((run, trx) => work({ run, trx, isNew: true }));
    },
  };
}
