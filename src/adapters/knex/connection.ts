import { mysqlInUtc } from '../../sql/dialects/mysql.js';
import { bind, render } from '../../sql/fragment.js';
import type { Connection, ResultRow, Run } from '../../sql/running/connection.js';
import { replacingTokens } from '../../sql/statement-text.js';
import type { Client, Source } from './internals.js';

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
function runOn(client: Client, { dialect, builder }: Source): Run {
  return async (given, bound, signal) => {
    const { text, values } = /^mysql2?$/.test(client.driverName)
      ? forMysqlDriver(given, bound)
      : { text: given, values: bound };
    const raw = client.raw(text);
    if (builder) {
      raw.queryContext(builder.queryContext());
      raw.timeout(builder._timeout, { cancel: builder._cancelOnTimeout });
      if (builder._connection) raw.connection(builder._connection);
    }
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
        output(response: never): unknown[] {
          rows = dialect.name === 'postgres' ? (response as { rows: ResultRow[] }).rows : response;
          return [];
        },
      };
    };
    await raw;
    if (Array.isArray(rows)) return rows;
    throw new Error(`Knex's client for ${client.driverName} did not hand over its rows`);
  };
}

/** Knex does not queue the statements of one connection, and `pg` has deprecated doing so for it. */
function oneAtATime(run: Run): Run {
  let last: Promise<unknown> = Promise.resolve();
  return (...statement) => {
    const rows = last.then(() => run(...statement));
    last = rows.catch(() => undefined);
    return rows;
  };
}

export function connectionOf(source: Source): Connection {
  const { client, dialect, builder } = source;
  const inTransaction = client.transacting === true;
  const isHeld = inTransaction || builder?._connection !== undefined;
  const run = isHeld ? oneAtATime(runOn(client, source)) : runOn(client, source);
  return {
    dialect,
    run,
    isPool: !isHeld,
    onOne: async (work) =>
      isHeld
        ? work({ run, isOurs: false, inTransaction })
        : client.transaction((own) =>
            work({ run: runOn(own.client, source), isOurs: true, inTransaction: true }),
          ),
  };
}
