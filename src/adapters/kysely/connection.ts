import { CompiledQuery, MysqlAdapter, PostgresAdapter, SqliteAdapter, type Kysely } from 'kysely';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { mysqlInUtc } from '../../sql/dialects/mysql.js';
import { postgresInUtc } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import {
  runAcquiring,
  type Connection,
  type Lend,
  type ResultRow,
  type Runs,
} from '../../sql/running/connection.js';

export type AnyKysely = Kysely<Record<string, Record<string, unknown>>>;

const ADAPTERS = [
  [postgresInUtc, PostgresAdapter],
  [mysqlInUtc, MysqlAdapter],
  [sqlite, SqliteAdapter],
] as const;

/** The name serves where the app has loaded another build of Kysely, and the class in a minified bundle. */
export function isInstance(value: object, type: abstract new (...args: never) => object): boolean {
  const parent = Object.getPrototypeOf(value) as object | null;
  if (!parent) return false;
  return value instanceof type || parent.constructor.name === type.name || isInstance(parent, type);
}

export function dialectOf(db: AnyKysely): Dialect {
  const { adapter } = db.getExecutor();
  const [dialect] = ADAPTERS.find(([, type]) => isInstance(adapter, type)) ?? [];
  if (dialect) return dialect;
  throw new Error(
    `The Kysely adapter supports PostgreSQL, MySQL and SQLite; not ${adapter.constructor.name}`,
  );
}

export function connectionOf(db: AnyKysely, dialect: Dialect): Connection {
  // Rows come straight from the connection, since a plugin would rename their keys or parse their text.
  const acquire: Lend<Runs> = (work) =>
    db.getExecutor().provideConnection((connection) =>
      work({
        run: async (text, values) =>
          (await connection.executeQuery<ResultRow>(CompiledQuery.raw(text, [...values]))).rows,
      }),
    );
  // An instance that is bound to one connection passes for a pool, and queues its statements itself.
  const kind = db.isTransaction ? 'transaction' : 'pool';
  return { dialect, kind, run: runAcquiring(acquire), acquire };
}
