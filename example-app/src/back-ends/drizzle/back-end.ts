import { count, findFirst, iterate, paginate } from 'nestjs-dynamic-query/drizzle';
import { DATABASE_NAMES, fillSqlDatabase, type Run } from '../../data/sql-tables.js';
import { settings } from '../../settings.js';
import type { BackEnd } from '../../store.js';
import type { Dialect } from './builders.js';
import { schemasFor } from './schemas.js';

interface Opened {
  readonly db: Parameters<typeof paginate>[0];
  /** Fills the tables, which an app would leave to its migrations. */
  readonly run: Run;
}

const CONFIG = { casing: 'snake_case' } as const;

const DRIVERS: Record<Dialect, (url: string) => Promise<Opened>> = {
  async postgres(url) {
    const { drizzle } = await import('drizzle-orm/node-postgres');
    const { Pool } = await import('pg');
    const pool = new Pool({ connectionString: url, connectionTimeoutMillis: 10_000 });
    // An idle connection that breaks is replaced; unheard, its error would end the process.
    pool.on('error', () => undefined);
    const run: Run = async (text, values) => (await pool.query(text, values)).rows;
    return { db: drizzle(pool, CONFIG), run };
  },

  async mysql(url) {
    const { drizzle } = await import('drizzle-orm/mysql2');
    const pool = (await import('mysql2/promise')).createPool({ uri: url, charset: 'utf8mb4' });
    const run: Run = async (text, values) => (await pool.query(text, values))[0] as object[];
    return { db: drizzle(pool, CONFIG), run };
  },

  async sqlite() {
    const { drizzle } = await import('drizzle-orm/sql-js');
    const client = new (await (await import('sql.js')).default()).Database();
    const run: Run = async (text, values) => client.exec(text, values as never)[0]?.values ?? [];
    return { db: drizzle(client, CONFIG), run };
  },
};

const dialect =
  settings.server?.kind === 'mysql' ? 'mysql' : settings.server ? 'postgres' : 'sqlite';

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],
  schemas: schemasFor(dialect),

  async open(server, data) {
    const { db, run } = await DRIVERS[dialect](server?.url ?? '');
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
