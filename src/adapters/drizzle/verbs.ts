import { is, SQL } from 'drizzle-orm';
import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { withinTransaction } from '../../back-end/transactions.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import type { Schema } from '../../schema/model.js';
import { sql } from '../../sql/fragment.js';
import { sqlAdapter } from '../../sql/sql-back-end.js';
import { connectionOf, isSynchronousTransaction } from './connection.js';
import { drizzleDialectOf, fragmentOf, type Database } from './dialects.js';
import { describedFor, tableOf } from './schema/tables.js';

type AnyRow = Record<string, unknown>;

interface DrizzleOptions<Row> {
  /** Default: that of the rules. It gives the rows their type. */
  readonly schema?: Schema<Row>;
  /** Narrows the table's rows, as in `db.select().from(table).where()`. */
  readonly where?: SQL | undefined;
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Row = AnyRow>(
  db: Database,
  query: Typed<Q>,
  options?: DrizzleOptions<Row> & RunOptions,
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of rows. `db` may be a transaction. */
export function paginate<Row = AnyRow>(
  db: Database,
  query: Query,
  options?: DrizzleOptions<Row> & RunOptions,
): Promise<Page<Row>>;
export async function paginate<Row = AnyRow>(
  db: Database,
  query: Query,
  options: DrizzleOptions<Row> & RunOptions = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(db, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Row = AnyRow>(
  db: Database,
  query: Typed<Q>,
  options?: DrizzleOptions<Row> & RunOptions,
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<Row = AnyRow>(
  db: Database,
  query: Query,
  options?: DrizzleOptions<Row> & RunOptions,
): Promise<Row | null>;
export async function findFirst<Row = AnyRow>(
  db: Database,
  query: Query,
  options: DrizzleOptions<Row> & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(adapterFor(db, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Row = AnyRow>(
  db: Database,
  query: Typed<Q>,
  options?: DrizzleOptions<Row> & IterateOptions,
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Row = AnyRow>(
  db: Database,
  query: Query,
  options?: DrizzleOptions<Row> & IterateOptions,
): AsyncGenerator<Row, void, undefined>;
export function iterate<Row = AnyRow>(
  db: Database,
  query: Query,
  options: DrizzleOptions<Row> & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  const adapter = adapterFor(db, query, options);
  if (isSynchronousTransaction(db)) withinTransaction(adapter, () => true);
  return iterateWith(adapter, query, runOptionsIn(options));
}

function adapterFor(db: Database, query: Query, options: DrizzleOptions<unknown>): Adapter {
  expectOptions(options, ['schema', 'where', ...RUN_OPTIONS]);
  const { schema, where } = options;
  const own = drizzleDialectOf(db);
  const model = describedFor(query, schema);
  const table = tableOf(model, own);
  if (where !== undefined && !is(where, SQL))
    throw new TypeError('The option `where` must be SQL, such as eq(table.column, value)');
  // In a subquery the table has its own name, and no OR of the app's can meet a condition of ours.
  const source = where && {
    from: sql`(SELECT * FROM ${table.from} WHERE ${fragmentOf(own, where)})`,
    guard: table.guard,
  };
  return sqlAdapter({
    ...connectionOf(db, own),
    table,
    source: source ?? table,
    hidesRows: source !== undefined,
  });
}
