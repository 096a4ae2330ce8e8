import createKnex from 'knex';
import BetterSqlite from 'knex/lib/dialects/better-sqlite3/index.js';
import * as adapter from 'nestjs-dynamic-query/knex';
import { openBuilder } from './kysely-and-knex.js';

const CONFIGS = {
  postgres: ({ url }) => ({ client: 'pg', connection: url }),
  mysql: ({ url }) => ({ client: 'mysql2', connection: { uri: url, charset: 'utf8mb4' } }),
  sqlite: ({ handle }) => ({
    client: class extends BetterSqlite {
      _driver() {}
      async acquireRawConnection() {
        return handle;
      }
      async destroyRawConnection() {}
    },
    connection: { filename: ':memory:' },
    useNullAsDefault: true,
  }),
};

export const connectKnex = (database, { pool, ...config } = {}) =>
  createKnex({
    ...CONFIGS[database.dialect](database),
    pool: { min: 0, max: database.poolSize ?? 1, ...pool },
    ...config,
  });

export const openKnex = (kind) =>
  openBuilder(
    'knex',
    kind,
    adapter,
    (database, onStatement) => connectKnex(database).on('query', onStatement),
    (knex) => ({
      inTransaction: (work) =>
        knex.transaction((transaction) =>
          work({
            run: async (text) => (await transaction.raw(text)).rows,
            paginate: (query) => adapter.paginate(transaction, query),
            iterate: (query, options) => adapter.iterate(transaction, query, options),
          }),
        ),
      withBase: (model, query, lastId) =>
        adapter.paginate(knex(model).where('id', '<=', lastId), query),
    }),
  );
