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
import { baseOf, namingOf } from './builders.js';
import { connectionOf } from './connection.js';
import { sourceOf, type KnexSource } from './internals.js';

type AnyRow = Record<string, unknown>;

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Row = AnyRow>(
  source: KnexSource,
  query: Typed<Q>,
  options?: SchemaOption<Row> & RunOptions,
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of rows. */
export function paginate<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options?: SchemaOption<Row> & RunOptions,
): Promise<Page<Row>>;
export async function paginate<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options: SchemaOption<Row> & RunOptions = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(source, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Row = AnyRow>(
  source: KnexSource,
  query: Typed<Q>,
  options?: SchemaOption<Row> & RunOptions,
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options?: SchemaOption<Row> & RunOptions,
): Promise<Row | null>;
export async function findFirst<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options: SchemaOption<Row> & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(adapterFor(source, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Row = AnyRow>(
  source: KnexSource,
  query: Typed<Q>,
  options?: SchemaOption<Row> & IterateOptions,
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options?: SchemaOption<Row> & IterateOptions,
): AsyncGenerator<Row, void, undefined>;
export function iterate<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options: SchemaOption<Row> & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateWith(adapterFor(source, query, options), query, runOptionsIn(options));
}

function adapterFor(given: KnexSource, query: Query, options: SchemaOption<unknown>): Adapter {
  if ('from' in options) throw new TypeError('With Knex, the builder is the first argument');
  expectOptions(
    options,
    ['schema', ...RUN_OPTIONS],
    "pass a builder, such as knex('table').where(...)",
  );
  const source = sourceOf(given);
  const connector = { ...connectionOf(source), naming: namingOf(source), base: baseOf(source) };
  return builderAdapter(connector, query, options);
}
