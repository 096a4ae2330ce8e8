import { createRequire } from 'node:module';
import createKnex, { type Knex } from 'knex';
import { count, findFirst, iterate, paginate } from 'nestjs-dynamic-query/knex';
import { DATABASE_NAMES, fillSqlDatabase, type Run } from '../../data/sql-tables.js';
import type { BackEnd } from '../../store.js';
import * as schemas from '../sql/schemas.js';

const require = createRequire(import.meta.url);

const CONFIGS = {
  postgres: (url: string): Knex.Config => ({ client: 'pg', connection: url }),

  mysql: (url: string): Knex.Config => ({
    client: 'mysql2',
    connection: { uri: url, charset: 'utf8mb4' },
  }),

  // libsql has the interface of better-sqlite3, and needs no compiler.
  sqlite(): Knex.Config {
    const BetterSqlite = require('knex/lib/dialects/better-sqlite3') as typeof Knex.Client;
    class Libsql extends BetterSqlite {
      _driver(): unknown {
        return require('libsql');
      }
    }
    return { client: Libsql, connection: { filename: ':memory:' }, useNullAsDefault: true };
  },
};

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],
  schemas,

  async open(server, data) {
    const dialect = server?.kind === 'mysql' ? 'mysql' : server ? 'postgres' : 'sqlite';
    const knex = createKnex(CONFIGS[dialect](server?.url ?? ''));
    const run: Run = async (text, values) => {
      const result = await knex.raw(text.replace(/\$\d+/g, '?'), values as Knex.Value[]);
      return dialect === 'postgres' ? result.rows : dialect === 'mysql' ? result[0] : result;
    };
    await fillSqlDatabase(dialect, run, data);
    return {
      description: DATABASE_NAMES[dialect],
      // The rules' schema names the table.
      paginate: (_, query) => paginate(knex, query),
      iterate: (_, query) => iterate(knex, query),
      findFirst: (_, query) => findFirst(knex, query),
      count: (_, query) => count(knex, query),
    };
  },
};
