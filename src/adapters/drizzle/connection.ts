import { sql, type SQL } from 'drizzle-orm';
import { cachedBy } from '../../schema/lazy.js';
import type { Connection, ResultRow, Run } from '../../sql/running/connection.js';
import { dialectOf, type Database, type DrizzleDialect } from './dialects.js';
import { kindOf } from './schema/table-info.js';

interface Prepared {
  readonly sql: string;
  readonly params: unknown[];
}

interface Runner {
  readonly session: {
    readonly client?: object;
    prepareQuery(
      query: Prepared,
      mode: 'objects',
      name: false,
      mapper: (rows: unknown) => unknown,
    ): { execute(): unknown };
  };
  readonly rollback?: unknown;
  readonly resultKind?: 'sync' | 'async';
  execute(statement: SQL): unknown;
  all(statement: SQL): unknown;
  transaction<T>(work: (transaction: Runner) => Promise<T>): Promise<T>;
}

/** The text has the driver's placeholders already, so Drizzle is given it as written. */
const asWritten = (query: Prepared): SQL =>
  Object.assign(sql.raw(query.sql), { toQuery: () => query });

async function rowsFrom(db: Runner, own: DrizzleDialect, query: Prepared): Promise<unknown> {
  const { name } = dialectOf(own);
  if (name === 'sqlite') return db.all(asWritten(query));
  // Only for a statement with a mapper does 1.0 ask for cells in the forms that its codecs expect.
  if (name === 'postgres' && own.codecs)
    return db.session.prepareQuery(query, 'objects', false, (rows) => rows).execute();
  const result = await db.execute(asWritten(query));
  if (!Array.isArray(result)) return (result as { rows?: unknown }).rows;
  return name === 'mysql' ? result[0] : result;
}

/** libsql gives an ArrayBuffer, and two of those cannot be told apart as keys. */
function withBuffers(row: Record<string, unknown>): ResultRow {
  for (const name in row) {
    const cell = row[name];
    if (cell && typeof cell === 'object') row[name] = Buffer.from(cell as Uint8Array);
  }
  return row;
}

function runOn(db: Runner, own: DrizzleDialect): Run {
  return async (text, params) => {
    const rows = await rowsFrom(db, own, { sql: text, params });
    if (!Array.isArray(rows) || Array.isArray(rows[0]))
      throw new Error(
        `The Drizzle adapter needs rows as objects, which ${kindOf(db.session)} does not give`,
      );
    return dialectOf(own).name === 'sqlite' ? rows.map(withBuffers) : rows;
  };
}

/** A `pg` client, or PGlite. The app may have begun a transaction on it, which ours would commit. */
const isOneConnection = (client: object = {}): boolean =>
  'connectionParameters' in client || 'execProtocol' in client;

/** The pools of `pg`, mysql2 and postgres.js. Any other client may be a single connection. */
const isPool = (client: object = {}): boolean =>
  ['totalCount', 'getConnection', 'reserve'].some((name) => name in client);

/** A transaction of better-sqlite3 or sql.js cannot wait, so it ends before a first row is read. */
export function isSynchronousTransaction(database: Database): boolean {
  const { rollback, resultKind } = database as unknown as Runner;
  return typeof rollback === 'function' && resultKind === 'sync';
}

export function connectionOf(database: Database, own: DrizzleDialect): Connection {
  const db = database as unknown as Runner;
  const run = runOn(db, own);
  const inTransaction = typeof db.rollback === 'function';
  return {
    dialect: dialectOf(own),
    run,
    isPool: !inTransaction && isPool(db.session.client),
    hasEnded:
      inTransaction && !isSynchronousTransaction(database)
        ? transactionWatch(db.session)
        : undefined,
    onOne(work) {
      if (inTransaction || isOneConnection(db.session.client))
        return work({ run, isOurs: false, inTransaction });
      return db.transaction((ours) =>
        work({ run: runOn(ours, own), isOurs: true, inTransaction: true }),
      );
    },
  };
}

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
