import type { SchemaOption } from '../../adapter-kit/call.js';
import { unknownName } from '../../errors/expect.js';
import type { Model } from '../../schema/model.js';
import type { DialectName } from '../../sql/dialects/dialect.js';
import { mssql } from '../../sql/dialects/mssql.js';
import { mysqlInUtc } from '../../sql/dialects/mysql.js';
import { postgresInUtc } from '../../sql/dialects/postgres.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import { sql } from '../../sql/fragment.js';
import {
  runAcquiring,
  type Connection,
  type ResultRow,
  type Run,
} from '../../sql/running/connection.js';
import { runningInUtc } from '../../sql/running/mysql-timestamps.js';
import type { SqlSource } from '../../sql/sql-back-end.js';
import { declaredTables } from '../../sql/tables/declared-table.js';
import { rowsListed } from '../../sql/tables/table.js';

/** With it, parameters are `:dq1`, `@dq1` or `$dq1`, and their values an object. */
export type NamePrefix = ':' | '@' | '$';

export type Values<Prefix> = Prefix extends NamePrefix ? Record<string, unknown> : unknown[];

export interface SqlTarget<Prefix extends NamePrefix | undefined = undefined> {
  readonly dialect: DialectName;
  readonly named?: Prefix;
}

/** Runs one statement, and gives its rows as objects. */
export type Driver<Prefix> = (
  text: string,
  values: Values<Prefix>,
) => PromiseLike<readonly object[]> | readonly object[];

export interface Database<
  Prefix extends NamePrefix | undefined = undefined,
> extends SqlTarget<Prefix> {
  readonly run: Driver<Prefix>;
  /** `run` goes to a pool, outside any transaction, so several statements may run at once. */
  readonly parallel?: boolean;
  /** Runs `work` in a transaction, new or already open. On PostgreSQL, `statementTimeout` needs it. */
  readonly transaction?: <T>(work: (run: Driver<Prefix>) => Promise<T>) => Promise<T>;
  /**
   * With `parallel`: runs `work` on one connection of the pool. A statement whose client has left
   * while it waited for one is then dropped.
   */
  readonly holdConnection?: <T>(work: (run: Driver<Prefix>) => Promise<T>) => Promise<T>;
}

export interface SqlOptions<Row, Prefix> extends SchemaOption<Row> {
  /** A `SELECT` whose rows stand in for the schema's table. */
  readonly from?: string | { readonly text: string; readonly values: Readonly<Values<Prefix>> };
}

export const TO_NARROW = "pass the option `from: 'SELECT * FROM ... WHERE ...'`";

const DIALECTS = { postgres: postgresInUtc, mysql: mysqlInUtc, sqlite, mssql };

export interface Prepared extends Pick<
  SqlSource,
  'dialect' | 'table' | 'source' | 'base' | 'isDerived'
> {
  /** The values of a statement, as the driver takes them. */
  readonly valuesFor: (values: unknown[]) => never;
}

export function prepare(
  target: SqlTarget<NamePrefix | undefined>,
  model: Model,
  from: SqlOptions<unknown, NamePrefix | undefined>['from'],
  withDeleted: boolean,
): Prepared {
  const { dialect: name, named } = target;
  // The database may be an object of the app's with more in it, but these would hide no row there.
  const misplaced = ['where', 'from'].find((key) =>
    /string|object/.test(typeof Reflect.get(target, key)),
  );
  if (misplaced)
    throw new Error(`The database takes no "${misplaced}"; to narrow the rows, ${TO_NARROW}`);
  if (!Object.hasOwn(DIALECTS, name)) throw unknownName('a dialect', name, Object.keys(DIALECTS));
  const table = declaredTables(DIALECTS[name])(model);
  if (!from && !table.from)
    throw new Error(`${model.name} has no table, so it needs the option \`from\``);

  const { text = '', values: own = [] } = typeof from === 'string' ? { text: from } : (from ?? {});
  // The line break ends any comment.
  const base = {
    text: `${text.trim().replace(/;$/, '')}\n`,
    values: Array.isArray(own) ? own : [],
  };
  const byName = (values: unknown[]): object => ({
    ...own,
    ...Object.fromEntries(values.map((value, index) => [`dq${index + 1}`, value])),
  });
  return {
    dialect: named
      ? { ...DIALECTS[name], placeholders: (position) => `${named}dq${position}` }
      : DIALECTS[name],
    table,
    source: rowsListed(table, withDeleted, from ? sql`(${base})` : undefined),
    base,
    isDerived: !table.from,
    valuesFor: (values) => (named ? byName(values) : values) as never,
  };
}

export function connectionOf<Prefix extends NamePrefix | undefined>(
  database: Database<Prefix>,
  { dialect, valuesFor }: Prepared,
  model: Model,
): Connection {
  const runOn =
    (driver: Driver<Prefix>): Run =>
    async (text, values) => {
      const rows: unknown = await driver(text, valuesFor(values));
      if (!Array.isArray(rows) || Array.isArray(rows[0]))
        throw new TypeError('`run` must give the rows alone, as an array of objects');
      return rows as ResultRow[];
    };
  const run =
    database.parallel && database.holdConnection
      ? runAcquiring((work) => database.holdConnection!((driver) => work({ run: runOn(driver) })))
      : runOn((text, values) => database.run(text, values));
  return {
    dialect,
    kind: database.parallel ? 'pool' : 'connection',
    run: runningInUtc(run, model, dialect),
    joinsItself: database.transaction !== undefined,
    transaction:
      database.transaction &&
      ((work) => database.transaction!((driver) => work({ run: runOn(driver), isNew: false }))),
  };
}
