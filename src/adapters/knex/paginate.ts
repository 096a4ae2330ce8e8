import type { Adapter } from '../../paging/adapter.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/iterate-with.js';
import type { RunOptions } from '../../paging/limited.js';
import { expectOptions } from '../../paging/options.js';
import type { Page } from '../../ast/page.js';
import { paginateWith } from '../../paging/paginate-with.js';
import type { Query } from '../../query/app-query.js';
import { builderAdapter, type SchemaOption } from '../../sql/builder-adapter.js';
import { baseOf, namingOf } from './builders.js';
import { connectionOf } from './connection.js';
import { sourceOf, type KnexSource } from './internals.js';

type AnyRow = Record<string, unknown>;

/** Runs a query and returns one page of rows. */
export async function paginate<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options: SchemaOption<Row> & RunOptions = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(source, query, options), query, options);
}

/** The first matching row, or null. */
export async function findFirst<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options: SchemaOption<Row> & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(adapterFor(source, query, options), query, options);
}

/** Every matching row, read in batches. */
export function iterate<Row = AnyRow>(
  source: KnexSource,
  query: Query,
  options: SchemaOption<Row> & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateWith(adapterFor(source, query, options), query, options);
}

function adapterFor(given: KnexSource, query: Query, options: SchemaOption<unknown>): Adapter {
  if ('from' in options) throw new TypeError('With Knex, the builder is the first argument');
  expectOptions(options, ['schema']);
  const source = sourceOf(given);
  const connector = { ...connectionOf(source), naming: namingOf(source), base: baseOf(source) };
  return builderAdapter(connector, query, options);
}
