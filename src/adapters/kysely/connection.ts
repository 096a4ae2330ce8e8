import { CompiledQuery, MysqlAdapter, PostgresAdapter, SqliteAdapter, type Kysely } from 'kysely';
import { notASource } from '../../adapter-kit/not-a-source.js';
import { BUILDER_DIALECTS } from '../../sql/builder-back-end.js';
import type { Connection, ResultRow, Run } from '../../sql/running/connection.js';
import type { BuilderDialect } from '../../sql/statement-text.js';

export type AnyKysely = Kysely<Record<string, Record<string, unknown>>>;

const ADAPTERS = [
  ['postgres', PostgresAdapter],
  ['mysql', MysqlAdapter],
  ['sqlite', SqliteAdapter],
] as const;

/** The name serves where the app has loaded another build of Kysely, and the class in a minified bundle. */
export function isInstance(value: object, type: abstract new (...args: never) => object): boolean {
  const parent = Object.getPrototypeOf(value) as object | null;
  if (!parent) return false;
  return value instanceof type || parent.constructor.name === type.name || isInstance(parent, type);
}

export function dialectOf(db: AnyKysely): BuilderDialect {
  if (typeof db?.getExecutor !== 'function')
    throw notASource('a Kysely instance or a transaction; a builder goes in `from`');
  const { adapter } = db.getExecutor();
  const [dialect] = ADAPTERS.find(([, type]) => isInstance(adapter, type)) ?? [];
  if (dialect) return dialect;
  throw new Error(
    `The Kysely adapter supports PostgreSQL, MySQL and SQLite; not ${adapter.constructor.name}`,
  );
}

/** Rows come straight from the connection, since a plugin would rename their keys or parse their text. */
const runOn =
  (db: AnyKysely): Run =>
  (text, values, signal) =>
    db.getExecutor().provideConnection(async (connection) => {
      signal?.throwIfAborted();
      return (await connection.executeQuery<ResultRow>(CompiledQuery.raw(text, [...values]))).rows;
    });

export function connectionOf(db: AnyKysely, dialect: BuilderDialect): Connection {
  const run = runOn(db);
  return {
    dialect: BUILDER_DIALECTS[dialect],
    run,
    // An instance that is bound to one connection queues its statements itself.
    isPool: !db.isTransaction,
    onOne: (work) =>
      db.isTransaction
        ? work({ run, isOurs: false, inTransaction: true })
        : db
            .transaction()
            .execute((own) => work({ run: runOn(own), isOurs: true, inTransaction: true })),
  };
}
