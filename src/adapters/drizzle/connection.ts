import { sql, type SQL } from 'drizzle-orm';
import { expectInternals } from '../../errors/expect.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import {
  ofPooledClient,
  runAcquiring,
  type Acquired,
  type Connection,
  type Lend,
  type PgClient,
  type ResultRow,
  type Run,
  type Runs,
} from '../../sql/running/connection.js';
import { watchFromNow } from '../../sql/running/postgres-transaction.js';
import { aloneOn } from '../../sql/running/queue.js';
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
  /** What `withReplicas` gives has this, and sends `execute` there. */
  readonly $primary?: Runner;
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
    // For several statements in one text, 1.0 gives nothing.
    if (!rows && text.startsWith('BEGIN;')) return [];
    if (!Array.isArray(rows) || Array.isArray(rows[0]))
      throw new Error(
        `The Drizzle adapter needs rows as objects, which ${kindOf(db.session)} does not give`,
      );
    return dialectOf(own).name === 'sqlite' ? rows.map(withBuffers) : rows;
  };
}

interface Lent extends PgClient {
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
  release(): void;
}

/** The pool of `pg`, or that of mysql2. */
interface Pool {
  readonly query: unknown;
  connect(): Promise<Lent>;
  getConnection?(): Promise<Lent>;
}

const ignore = (): void => undefined;

function lendingFrom(pool: Pool, db: Runner, own: DrizzleDialect): Lend<Runs & Acquired> {
  return async (work) => {
    const client = await (pool.getConnection?.() ?? pool.connect());
    const session: unknown = Object.create(db.session, { client: { value: client } });
    const onClient: Runner = Object.create(db.$primary ?? db, { session: { value: session } });
    // While `pg` has lent a client, nothing listens for its errors, and one would end the process.
    client.on('error', ignore);
    try {
      return await work({ run: runOn(onClient, own), ...ofPooledClient(client) });
    } finally {
      client.off('error', ignore);
      client.release();
    }
  };
}

/** Whether `query` is the driver's own. One that the app has wrapped must see each statement. */
function hasPlainQuery(pool: Pool): boolean {
  let type = pool;
  while (type && !Object.hasOwn(type, 'totalCount') && !Object.hasOwn(type, 'getConnection'))
    type = Object.getPrototypeOf(type);
  return type !== pool && type?.query === pool.query;
}

/** A transaction of better-sqlite3 or sql.js cannot wait, so it ends before a first row is read. */
const isSynchronous = ({ resultKind }: Runner): boolean => resultKind === 'sync';

/** For a transaction whose end does not pass through Drizzle's session: whether that has come. */
export function unseenEnd(
  database: Database,
  run: Run,
): (() => boolean | Promise<boolean>) | undefined {
  const db = database as unknown as Runner;
  if (typeof db.rollback !== 'function') return undefined;
  if (isSynchronous(db)) return () => true;
  // postgres.js sends the COMMIT itself, and then still runs statements on that connection.
  return 'savepoint' in Object(db.session.client) ? watchFromNow(run) : undefined;
}

export function connectionOf(database: Database, own: DrizzleDialect): Connection {
  const db = database as unknown as Runner;
  expectInternals('Drizzle', db, ['session']);
  const { client = {} } = db.session;
  const run = runOn(db, own);
  // PGlite runs in this process, where nothing interrupts a statement.
  const dialect: Dialect =
    'execProtocol' in client ? { ...dialectOf(own), timeout: 'ignored' } : dialectOf(own);
  if (typeof db.rollback === 'function') {
    const hasEnded = isSynchronous(db) ? undefined : transactionWatch(db.session);
    return { dialect, kind: 'transaction', run, hasEnded };
  }
  if ('totalCount' in client || 'getConnection' in client) {
    const acquire = lendingFrom(client as Pool, db, own);
    return {
      dialect,
      kind: 'pool',
      run: hasPlainQuery(client as Pool) ? runAcquiring(acquire) : run,
      acquire,
    };
  }
  if ('connectionParameters' in client) {
    const acquire: Lend<Runs> = (work) =>
      aloneOn(client as unknown as PgClient, () => work({ run }));
    return { dialect, kind: 'connection', run, acquire };
  }
  // postgres.js lets an app send its own BEGIN on a pool of one. An unknown client may be a single one.
  const isPool =
    'reserve' in client && (client as { options?: { max?: number } }).options?.max !== 1;
  return {
    dialect,
    kind: isPool ? 'pool' : 'connection',
    run,
    transaction: (work) => db.transaction((ours) => work({ run: runOn(ours, own), isNew: true })),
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
