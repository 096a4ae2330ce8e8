import { mysqlInUtc } from '../../sql/dialects/mysql.js';
import { bind, render } from '../../sql/fragment.js';
import {
  ofPooledClient,
  type Connection,
  type PgClient,
  type ResultRow,
  type Run,
} from '../../sql/running/connection.js';
import { aloneOn } from '../../sql/running/queue.js';
import { replacingTokens } from '../../sql/statement-text.js';
import { connectionGivenTo, copyTimeout, type Source } from './internals.js';

/** `mysql` and older `mysql2` fill in every `?`, so text in quotes that has one is passed as a value. */
function forMysqlDriver(text: string, values: unknown[]): { text: string; values: unknown[] } {
  if (text.split('?').length === values.length + 1) return { text, values };
  let next = 0;
  const fragment = replacingTokens(text, mysqlInUtc, (token) => {
    if (token === '?') return bind(values[next++]);
    return token.includes('?') ? bind({ toSqlString: () => token }) : token;
  });
  return render(fragment, '?');
}

/** The statement goes through Knex's runner, with its events, but its text and rows are left alone. */
function runOn({ client, dialect, builder }: Source, connection: PgClient | undefined): Run {
  return async (given, bound, signal) => {
    const { text, values } = /^mysql2?$/.test(client.driverName)
      ? forMysqlDriver(given, bound)
      : { text: given, values: bound };
    const raw = client.raw(text);
    if (builder) {
      raw.queryContext(builder.queryContext());
      copyTimeout(builder, raw);
    }
    if (connection) raw.connection(connection);
    let rows: readonly ResultRow[] | undefined;
    const compiled = raw.toSQL();
    // Knex calls this once it has a connection.
    raw.toSQL = (): object => {
      signal?.throwIfAborted();
      return {
        ...compiled,
        bindings: values,
        // Knex would number every `?`, even in quotes, and its escape drops the backslashes before one.
        get sql(): string {
          return text;
        },
        set sql(_: string) {},
        // `postProcessResponse` is given what this returns.
        output(response: unknown): unknown[] {
          // `pg` answers several statements with a list of results.
          rows =
            dialect.name === 'postgres'
              ? ([response].flat().at(-1) as { rows: ResultRow[] }).rows
              : (response as ResultRow[]);
          return [];
        },
      };
    };
    await raw;
    if (Array.isArray(rows)) return rows;
    throw new Error(`Knex's client for ${client.driverName} did not hand over its rows`);
  };
}

export function connectionOf(source: Source): Connection {
  const { client, dialect, builder } = source;
  const own = builder && connectionGivenTo(builder);
  const run = runOn(source, own);
  if (client.transacting) return { dialect, kind: 'transaction', run };
  if (own)
    return {
      dialect,
      kind: 'connection',
      run,
      acquire: (work) => aloneOn(own, () => work({ run })),
    };
  return {
    dialect,
    kind: 'pool',
    run,
    async acquire(work) {
      const lent = await client.acquireConnection();
      try {
        return await work({ run: runOn(source, lent), ...ofPooledClient(lent) });
      } finally {
        await client.releaseConnection(lent);
      }
    },
  };
}
