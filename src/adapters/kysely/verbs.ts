import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { builderAdapter, type SchemaOption } from '../../sql/builder-back-end.js';
import { connectionOf, dialectOf, type AnyKysely } from './connection.js';
import { baseOf, namingOf, type SelectBuilder } from './plugins.js';

type AnyRow = Record<string, unknown>;

/** A Kysely instance or a transaction, whatever its tables. */
interface KyselySource {
  readonly isTransaction: boolean;
  withoutPlugins(): unknown;
}

interface KyselyOptions<Row> extends SchemaOption<Row> {
  /** A builder whose rows stand in for the schema's table. */
  readonly from?: SelectBuilder;
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Row = AnyRow>(
  db: KyselySource,
  query: Typed<Q>,
  options?: KyselyOptions<Row> & RunOptions,
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of rows. */
export function paginate<Row = AnyRow>(
  db: KyselySource,
  query: Query,
  options?: KyselyOptions<Row> & RunOptions,
): Promise<Page<Row>>;
export async function paginate<Row = AnyRow>(
  db: KyselySource,
  query: Query,
  options: KyselyOptions<Row> & RunOptions = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(db, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Row = AnyRow>(
  db: KyselySource,
  query: Typed<Q>,
  options?: KyselyOptions<Row> & RunOptions,
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<Row = AnyRow>(
  db: KyselySource,
  query: Query,
  options?: KyselyOptions<Row> & RunOptions,
): Promise<Row | null>;
export async function findFirst<Row = AnyRow>(
  db: KyselySource,
  query: Query,
  options: KyselyOptions<Row> & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(adapterFor(db, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Row = AnyRow>(
  db: KyselySource,
  query: Typed<Q>,
  options?: KyselyOptions<Row> & IterateOptions,
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Row = AnyRow>(
  db: KyselySource,
  query: Query,
  options?: KyselyOptions<Row> & IterateOptions,
): AsyncGenerator<Row, void, undefined>;
export function iterate<Row = AnyRow>(
  db: KyselySource,
  query: Query,
  options: KyselyOptions<Row> & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateWith(adapterFor(db, query, options), query, runOptionsIn(options));
}

function adapterFor(source: KyselySource, query: Query, options: KyselyOptions<unknown>): Adapter {
  expectOptions(
    options,
    ['schema', 'from', ...RUN_OPTIONS],
    "pass `from: db.selectFrom('table').where(...)`",
  );
  const db = source as AnyKysely;
  const dialect = dialectOf(db);
  const base = options.from === undefined ? undefined : baseOf(db, dialect, options.from);
  const naming = namingOf(db, dialect);
  return builderAdapter({ ...connectionOf(db, dialect), naming, base }, query, options);
}
