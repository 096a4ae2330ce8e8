// MikroORM has no option for the timeout of one find, nor an event for its statement. But a find
// hands its `logging` option on to `execute`, so that is where the statement is known as ours.
import type { RunLimits } from '../../../back-end/back-end.js';
import { timeoutUnavailable } from '../../../back-end/driver-errors.js';
import { QueryTimeoutError } from '../../../errors/query-timeout.error.js';
import { cachedBy } from '../../../schema/lazy.js';
import { sendWithin } from '../../../sql/running/runner.js';
import { connectionOf } from '../connection.js';
import type { DriverConnection, Entity, Meta } from '../internals.js';
import type { Session } from '../session.js';

interface Marked {
  readonly sendLimited?: (
    text: string,
    send: (text: string, trx: unknown) => Promise<never>,
  ) => Promise<never>;
}

const intercept = cachedBy((connection: DriverConnection) => {
  const execute = connection.execute.bind(connection);
  connection.execute = (...statement): Promise<never> => {
    const [text, values, method, own, context] = statement;
    if (!(context as Marked | undefined)?.sendLimited) return execute(...statement);
    const { sendLimited, ...log } = context as Marked;
    return sendLimited!(text, (limited, trx) => execute(limited, values, method, trx ?? own, log));
  };
  return true;
});

/** `em.find`, held to a call's timeout and signal. The hooks that it runs are held to neither. */
export async function findWithin(
  session: Session,
  limits: RunLimits,
  meta: Meta,
  where: object,
  options: object,
): Promise<Entity[]> {
  const { em, orm } = session;
  limits.signal?.throwIfAborted();
  if (!limits.statementTimeout) return em.find(orm.nameOf(meta), where, options);
  const { replicas = [] } = em.getDriver();
  for (const one of [em.getConnection('write'), ...replicas]) intercept(one);
  let sent: Promise<never> | undefined;
  const logging: Marked = {
    sendLimited: (text, send) =>
      (sent = sendWithin(connectionOf(session), limits, text, (limited, { trx }) =>
        send(limited, trx),
      )),
  };
  const found = await em
    .find(orm.nameOf(meta), where, { ...options, logging })
    .catch(async (error: unknown) => {
      // MikroORM makes an error of its own from whatever a statement throws.
      limits.signal?.throwIfAborted();
      const cause: unknown = await sent?.catch((thrown: unknown) => thrown);
      throw cause instanceof QueryTimeoutError ? cause : error;
    });
  if (!sent) throw timeoutUnavailable('the entities of this version of MikroORM');
  return found;
}
