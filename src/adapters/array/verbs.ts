import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { arrayAdapter } from '../../memory/memory-back-end.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import { modelOf, type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import type { Schema } from '../../schema/model.js';

export interface ArrayOptions {
  /** Default: that of the rules. */
  readonly schema?: Schema;
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Row extends object>(
  rows: readonly Row[],
  query: Typed<Q>,
  options?: ArrayOptions & RunOptions,
): Promise<Page<RowFor<Q>>>;
/** Runs a query over plain objects, and returns one page of copies. The array is not changed. */
export function paginate<Row extends object>(
  rows: readonly Row[],
  query: Query,
  options?: ArrayOptions & RunOptions,
): Promise<Page<Row>>;
export async function paginate<Row extends object>(
  rows: readonly Row[],
  query: Query,
  options: ArrayOptions & RunOptions = {},
): Promise<Page<Row>> {
  return paginateWith(adapterFor(rows, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Row extends object>(
  rows: readonly Row[],
  query: Typed<Q>,
  options?: ArrayOptions & RunOptions,
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<Row extends object>(
  rows: readonly Row[],
  query: Query,
  options?: ArrayOptions & RunOptions,
): Promise<Row | null>;
export async function findFirst<Row extends object>(
  rows: readonly Row[],
  query: Query,
  options: ArrayOptions & RunOptions = {},
): Promise<Row | null> {
  return findFirstWith(byOffset(adapterFor(rows, query, options)), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Row extends object>(
  rows: readonly Row[],
  query: Typed<Q>,
  options?: ArrayOptions & IterateOptions,
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row. The rows are chosen and sorted once, when the first is asked for. */
export function iterate<Row extends object>(
  rows: readonly Row[],
  query: Query,
  options?: ArrayOptions & IterateOptions,
): AsyncGenerator<Row, void, undefined>;
export function iterate<Row extends object>(
  rows: readonly Row[],
  query: Query,
  options: ArrayOptions & IterateOptions = {},
): AsyncGenerator<Row, void, undefined> {
  return iterateWith(byOffset(adapterFor(rows, query, options)), query, runOptionsIn(options));
}

/** A seek would go through the whole array again for each batch. */
const byOffset = (adapter: Adapter): Adapter => ({ ...adapter, canSeek: () => false });

function adapterFor(rows: readonly object[], query: Query, options: ArrayOptions): Adapter {
  expectOptions(options, ['schema', ...RUN_OPTIONS], 'filter the array, or use withFilter');
  if (!Array.isArray(rows)) throw new TypeError('Expected an array of objects as the rows');
  const model = options.schema?.model ?? modelOf(query);
  if (!model) throw new Error('An array needs a schema: in the rules, or as the option `schema`');
  return arrayAdapter(rows, model);
}
