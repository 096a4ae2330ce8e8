import { count, findFirst, iterate, paginate, type Database } from 'nestjs-dynamic-query/sql';
import { DATABASE_NAMES, fillSqlDatabase, type Run } from '../../data/sql-tables.js';
import type { BackEnd } from '../../store.js';
import * as schemas from './schemas.js';

const DRIVERS = {
  async postgres(url: string): Promise<Run> {
    const { Pool } = await import('pg');
    const pool = new Pool({ connectionString: url, connectionTimeoutMillis: 10_000 });
    // An idle connection that breaks is replaced; unheard, its error would end the process.
    pool.on('error', () => undefined);
    return async (text, values) => (await pool.query(text, values)).rows;
  },

  async mysql(url: string): Promise<Run> {
    const pool = (await import('mysql2/promise')).createPool({ uri: url, charset: 'utf8mb4' });
    return async (text, values) => (await pool.query(text, values))[0] as object[];
  },

  async sqlite(): Promise<Run> {
    const database = new (await (await import('sql.js')).default()).Database();
    return async (text, values) => {
      const [result] = database.exec(text, values as never);
      return (
        result?.values.map((cells) =>
          Object.fromEntries(result.columns.map((name, at) => [name, cells[at]])),
        ) ?? []
      );
    };
  },
};

export const backEnd: BackEnd = {
  servers: ['postgres', 'mysql'],
  schemas,

  async open(server, data) {
    const dialect = server?.kind === 'mysql' ? 'mysql' : server ? 'postgres' : 'sqlite';
    const run = await DRIVERS[dialect](server?.url ?? '');
    await fillSqlDatabase(dialect, run, data);
    const database: Database = { dialect, run };
    return {
      description: DATABASE_NAMES[dialect],
      // The rules' schema names the table.
      paginate: (_, query) => paginate(database, query),
      iterate: (_, query) => iterate(database, query),
      findFirst: (_, query) => findFirst(database, query),
      count: (_, query) => count(database, query),
    };
  },
};
