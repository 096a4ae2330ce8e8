import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import type { ResultRow, Run } from '../../sql/running/connection.js';
import { runningInUtc } from '../../sql/running/mysql-timestamps.js';
import { sqlAdapter } from '../../sql/sql-back-end.js';
import {
  prepare,
  TO_NARROW,
  type Database,
  type Driver,
  type NamePrefix,
  type SqlOptions,
} from './database.js';

type AnyRow = Record<string, unknown>;

interface PageOptions<Row, Prefix> extends SqlOptions<Row, Prefix>, RunOptions {
  /** On PostgreSQL: reads the rows and their total in one statement, and so from one snapshot. */
  readonly singleStatement?: boolean;
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<
  Q extends DynamicQueryDto,
  Row = AnyRow,
  Prefix extends NamePrefix | undefined = undefined,
>(
  database: Database<Prefix>,
  query: Typed<Q>,
  options?: PageOptions<Row, Prefix>,
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of rows. */
export function paginate<Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
  database: Database<Prefix>,
  query: Query,
  options?: PageOptions<Row, Prefix>,
): Promise<Page<Row>>;
export async function paginate<Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
  database: Database<Prefix>,
  query: Query,
  options: PageOptions<Row, Prefix> = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(database, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<
  Q extends DynamicQueryDto,
  Row = AnyRow,
  Prefix extends NamePrefix | undefined = undefined,
>(
  database: Database<Prefix>,
  query: Typed<Q>,
  options?: SqlOptions<Row, Prefix> & RunOptions,
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
  database: Database<Prefix>,
  query: Query,
  options?: SqlOptions<Row, Prefix> & RunOptions,
): Promise<Row | null>;
export async function findFirst<Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
  database: Database<Prefix>,
  query: Query,
  options: SqlOptions<Row, Prefix> & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(adapterFor(database, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<
  Q extends DynamicQueryDto,
  Row = AnyRow,
  Prefix extends NamePrefix | undefined = undefined,
>(
  database: Database<Prefix>,
  query: Typed<Q>,
  options?: SqlOptions<Row, Prefix> & IterateOptions,
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
  database: Database<Prefix>,
  query: Query,
  options?: SqlOptions<Row, Prefix> & IterateOptions,
): AsyncGenerator<Row, void, undefined>;
export function iterate<Row = AnyRow, Prefix extends NamePrefix | undefined = undefined>(
  database: Database<Prefix>,
  query: Query,
  options: SqlOptions<Row, Prefix> & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateWith(adapterFor(database, query, options), query, runOptionsIn(options));
}

function adapterFor<Prefix extends NamePrefix | undefined>(
  database: Database<Prefix>,
  query: Query,
  options: PageOptions<unknown, Prefix>,
): Adapter {
  expectOptions(options, ['schema', 'from', 'singleStatement', ...RUN_OPTIONS], TO_NARROW);
  const { valuesFor, dialect, model, table, source, base, isDerived } = prepare(
    database,
    query,
    options,
  );
  const { singleStatement } = options;
  if (singleStatement && database.dialect !== 'postgres')
    throw new Error('singleStatement needs PostgreSQL');
  const runOn =
    (driver: Driver<Prefix>): Run =>
    async (text, values) => {
      const rows: unknown = await driver(text, valuesFor(values));
      if (!Array.isArray(rows) || Array.isArray(rows[0]))
        throw new TypeError('`run` must give the rows alone, as an array of objects');
      return rows as ResultRow[];
    };
  const run = runOn((text, values) => database.run(text, values));
  return sqlAdapter({
    dialect,
    table,
    source,
    base,
    isDerived,
    singleStatement,
    isPool: database.parallel,
    hidesRows: options.from !== undefined,
    run: database.dialect === 'mysql' ? runningInUtc(run, model, dialect) : run,
    async onOne(work) {
      if (!database.transaction)
        throw new Error('On PostgreSQL, statementTimeout needs the database to have `transaction`');
      // `transaction` may join one that the app has open, so its settings are always put back.
      return database.transaction((driver) =>
        work({ run: runOn(driver), isOurs: false, inTransaction: true }),
      );
    },
  });
}
