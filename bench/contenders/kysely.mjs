import { CompiledQuery, Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { paginate } from '../../dist/esm/adapters/kysely/index.js';
import * as schemas from '../../example-app/dist/back-ends/sql/schemas.js';

export async function open(url) {
  const pool = new pg.Pool({ connectionString: url, idleTimeoutMillis: 0 });
  const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
  return {
    schemaOf: (model) => schemas[model],
    paginate: (_, query) => paginate(db, query),
    run: async (text, values = []) =>
      (await db.executeQuery(CompiledQuery.raw(text, [...values]))).rows,
    close: () => db.destroy(),
  };
}
