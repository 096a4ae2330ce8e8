import {
  CompiledQuery,
  Kysely,
  MysqlDialect,
  PostgresDialect,
  SqliteDialect,
  type Dialect,
} from 'kysely';
import { count, findFirst, iterate, paginate } from 'nestjs-dynamic-query/kysely';
import { DATABASE_NAMES, fillSqlDatabase, type Run } from '../../data/sql-tables.js';
import type { BackEnd } from '../../store.js';
import * as schemas from '../sql/schemas.js';

const DIALECTS = {
  async postgres(url: string): Promise<Dialect> {
    const { Pool } = await import('pg');
    const pool = new Pool({ connectionString: url, connectionTimeoutMillis: 10_000 });
    // A connection that breaks is replaced; unheard, its error would end the process.
    // The pool hears those of idle connections, and nothing hears those that Kysely has borrowed.
    pool.on('error', () => undefined);
    pool.on('connect', (client) => client.on('error', () => undefined));
    return new PostgresDialect({ pool });
  },

  async mysql(url: string): Promise<Dialect> {
    const { createPool } = await import('mysql2');
    return new MysqlDialect({ pool: createPool({ uri: url, charset: 'utf8mb4' }) });
  },

  // libsql has the interface of better-sqlite3, and needs no compiler.
  async sqlite(): Promise<Dialect> {
    const { default: Database } = await import('libsql');
    return new SqliteDialect({ database: new Database(':memory:') });
  },
};

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],
  schemas,

  async open(server, data) {
    const dialect = server?.kind === 'mysql' ? 'mysql' : server ? 'postgres' : 'sqlite';
    const db = new Kysely({ dialect: await DIALECTS[dialect](server?.url ?? '') });
    const run: Run = async (text, values) =>
      (await db.executeQuery<object>(CompiledQuery.raw(text, values))).rows;
    await fillSqlDatabase(dialect, run, data);
    return {
      description: DATABASE_NAMES[dialect],
      // The rules' schema names the table.
      paginate: (_, query) => paginate(db, query),
      iterate: (_, query) => iterate(db, query),
      findFirst: (_, query) => findFirst(db, query),
      count: (_, query) => count(db, query),
    };
  },
};
