import type { ObjectLiteral, QueryRunner } from 'typeorm';
import type { Adapter } from '../../paging/adapter.js';
import { findFirstWith, iterateWith, type IterateOptions } from '../../paging/iterate-with.js';
import type { RunOptions } from '../../paging/limited.js';
import type { Page } from '../../paging/page.js';
import { paginateWith } from '../../paging/paginate-with.js';
import type { Query } from '../../query/app-query.js';
import { sqlAdapter } from '../../sql/sql-adapter.js';
import { baseOf, isBuilder, metadataOf, type TypeormSource } from './base-query.js';
import { connectionOf } from './connection.js';
import { tableOf } from './entity-table.js';

/** Runs a query and returns one page of plain rows, in the caller's transaction if it has one. */
export async function paginate<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: RunOptions,
): Promise<Page<Entity>> {
  return paginateWith(adapterFor(source), query, options);
}

/** The first matching row, or null. */
export async function findFirst<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: RunOptions,
): Promise<Entity | null> {
  return findFirstWith(adapterFor(source), query, options);
}

/** Every matching row, read in batches. */
export function iterate<Entity extends ObjectLiteral>(
  source: TypeormSource<Entity>,
  query: Query,
  options?: IterateOptions,
): AsyncGenerator<Entity, void, undefined> {
  return iterateWith(adapterFor(source), query, options);
}

function adapterFor(source: TypeormSource<ObjectLiteral>): Adapter {
  const metadata = metadataOf(source);
  const table = tableOf(metadata);
  // A query builder keeps its runner protected, and a repository may have it on its manager alone.
  const own = source as unknown as { queryRunner?: QueryRunner };
  const runner = isBuilder(source)
    ? own.queryRunner
    : (own.queryRunner ?? source.manager.queryRunner);
  const root = isBuilder(source) ? baseOf(source) : { source: table };
  return sqlAdapter(Object.assign({ table }, root, connectionOf(metadata, runner)));
}
