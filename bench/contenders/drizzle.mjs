import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import pg from 'pg';
import { paginate } from '../../dist/esm/adapters/drizzle/index.js';
import { schemasFor } from '../../example-app/dist/back-ends/drizzle/schemas.js';

export async function open(url) {
  const pool = new pg.Pool({ connectionString: url, idleTimeoutMillis: 0 });
  pool.on('error', () => undefined);
  const db = drizzle(pool, { casing: 'snake_case' });
  const schemas = schemasFor('postgres');
  return {
    schemaOf: (model) => schemas[model],
    paginate: (_, query) => paginate(db, query),
    async run(text, values = []) {
      const chunks = text
        .split(/\$(\d+)/)
        .map((part, index) => (index % 2 ? sql.param(values[part - 1]) : sql.raw(part)));
      return (await db.execute(sql.join(chunks))).rows;
    },
    close: () => pool.end(),
  };
}
