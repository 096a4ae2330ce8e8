import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import { modelOf, type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { withEntities, type EntityOptions } from '../../rows/entities/entities.js';
import { keyedLike } from '../../schema/keyed.js';
import { sqlAdapter } from '../../sql/sql-back-end.js';
import { baseOf, isBuilder, metadataOf, TO_NARROW, type TypeormSource } from './base-query.js';
import { connectionOf } from './connection.js';
import { entityLoader } from './entities/loader.js';
import { tableOf } from './schema/entity-table.js';

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Typed<Q>,
  options?: RunOptions & EntityOptions & { readonly entities?: false },
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of plain rows, or of `entities`, in the caller's transaction if it has one. */
export function paginate<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<Page<Entity>>;
export async function paginate<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<Page<Entity>> {
  return paginateWith(adapterFor(source, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Typed<Q>,
  options?: RunOptions & EntityOptions & { readonly entities?: false },
): Promise<RowFor<Q> | null>;
/** The first matching row, or null. */
export function findFirst<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<Entity | null>;
export async function findFirst<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: RunOptions & EntityOptions,
): Promise<Entity | null> {
  return findFirstWith(adapterFor(source, query, options), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Typed<Q>,
  options?: IterateOptions & EntityOptions & { readonly entities?: false },
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: IterateOptions & EntityOptions,
): AsyncGenerator<Entity, void, undefined>;
export function iterate<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: IterateOptions & EntityOptions,
): AsyncGenerator<Entity, void, undefined> {
  return iterateWith(adapterFor(source, query, options), query, runOptionsIn(options));
}

function adapterFor(
  source: TypeormSource<ObjectLiteral>,
  query: Query,
  options?: EntityOptions,
): Adapter {
  expectOptions(options, ['entities', ...RUN_OPTIONS], TO_NARROW);
  const metadata = metadataOf(source);
  // A query builder keeps its runner protected, and a repository may have it on its manager alone.
  const own = source as unknown as { queryRunner?: QueryRunner };
  const runner = isBuilder(source)
    ? own.queryRunner
    : (own.queryRunner ?? source.manager.queryRunner);
  const schema = modelOf(query);
  const table = keyedLike(tableOf(metadata), schema);
  const root = isBuilder(source) ? baseOf(source, schema) : { table, source: table };
  const adapter = sqlAdapter(Object.assign(root, connectionOf(metadata, runner)));
  if (!options?.entities) return adapter;
  if (root.table !== table) throw new Error('The rows of this query builder are no entities');
  return withEntities(
    adapter,
    entityLoader(metadata, isBuilder(source) ? source : undefined, runner),
  );
}
