import createKnex from 'knex';
import { paginate } from '../../dist/esm/adapters/knex/index.js';
import * as schemas from '../../example-app/dist/back-ends/sql/schemas.js';

export async function open(url) {
  const pool = { idleTimeoutMillis: 3_600_000 };
  const knex = createKnex({ client: 'pg', connection: url, pool });
  return {
    schemaOf: (model) => schemas[model],
    paginate: (_, query) => paginate(knex, query),
    async run(text, values = []) {
      // Knex takes `?` alone.
      const bindings = [];
      const own = text.replace(/\$(\d+)/g, (_, at) => (bindings.push(values[at - 1]), '?'));
      return (await knex.raw(own, bindings)).rows;
    },
    close: () => knex.destroy(),
  };
}
