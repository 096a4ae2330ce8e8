import * as kysely from 'kysely';
import {
  CompiledQuery,
  Kysely,
  MysqlDialect,
  ParseJSONResultsPlugin,
  PostgresDialect,
  SqliteDialect,
} from 'kysely';
import { PostgresJSDialect } from 'kysely-postgres-js';
import mysql from 'mysql2';
import * as adapter from 'nestjs-dynamic-query/kysely';
import pg from 'pg';
import { postgresJs } from './drivers.js';
import { openBuilder } from './kysely-and-knex.js';

const DIALECTS = {
  postgres: ({ url, poolSize }) =>
    new PostgresDialect({
      pool: new pg.Pool({ connectionString: url, max: poolSize }).on('error', () => undefined),
    }),
  mysql: ({ url, poolSize }) =>
    new MysqlDialect({
      pool: mysql.createPool({ uri: url, charset: 'utf8mb4', connectionLimit: poolSize }),
    }),
  sqlite: ({ handle }) => new SqliteDialect({ database: handle }),
  'postgres.js': (database) => new PostgresJSDialect({ postgres: postgresJs(database) }),
  PGlite: ({ pglite }) => new kysely['PGliteDialect']({ pglite }),
};

const dialectFor = (database) => DIALECTS[database.through ?? database.dialect](database);

export const connectKysely = (database, config = {}) =>
  new Kysely({ dialect: dialectFor(database), ...config });

/** Kysely's log tells of a statement when it has ended, so its connections are watched instead. */
function watched(dialect, onStatement) {
  const driver = dialect.createDriver();
  const acquire = driver.acquireConnection.bind(driver);
  const known = new WeakSet();
  driver.acquireConnection = async (...options) => {
    const connection = await acquire(...options);
    if (known.has(connection)) return connection;
    known.add(connection);
    const execute = connection.executeQuery.bind(connection);
    connection.executeQuery = (query, ...rest) => (onStatement(query), execute(query, ...rest));
    return connection;
  };
  return Object.assign(dialect, { createDriver: () => driver });
}

export const openKysely = (kind, through?) =>
  openBuilder(
    'kysely',
    kind,
    adapter,
    (database, onStatement) =>
      new Kysely({
        dialect: watched(dialectFor({ ...database, through }), onStatement),
        plugins: [new ParseJSONResultsPlugin()],
      }),
    (db) => ({
      through,
      inTransaction: (work) =>
        db.transaction().execute((transaction) =>
          work({
            run: async (text) => (await transaction.executeQuery(CompiledQuery.raw(text))).rows,
            paginate: (query) => adapter.paginate(transaction, query),
            iterate: (query, options) => adapter.iterate(transaction, query, options),
          }),
        ),
      withBase: (model, query, lastId) =>
        adapter.paginate(db, query, { from: db.selectFrom(model).where('id', '<=', lastId) }),
    }),
  );
