import type { Model, ModelStatic } from 'sequelize';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import { findFirstWith, iterateLazily, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import type { EntityOptions } from '../../rows/entities/entities.js';
import type { BaseOptions } from './find-options.js';
import type { SequelizeRow } from './schema/sequelize-schema.js';
import { opener } from './sequelize-back-end.js';

type Options = BaseOptions & RunOptions & EntityOptions;
type ForEntities = Options & { readonly entities: true };

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, M extends Model>(
  model: ModelStatic<M>,
  query: Typed<Q>,
  options?: Options & { readonly entities?: false },
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of the model's instances. */
export function paginate<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  options: ForEntities,
): Promise<Page<M>>;
/** Runs a query and returns one page of plain rows. */
export function paginate<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  options?: Options,
): Promise<Page<SequelizeRow<M>>>;
export async function paginate(
  model: unknown,
  query: Query,
  { signal, ...base }: Options = {},
): Promise<Page<unknown>> {
  return paginateWith(await opener(model, query, base)(), query, { signal });
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, M extends Model>(
  model: ModelStatic<M>,
  query: Typed<Q>,
  options?: Options & { readonly entities?: false },
): Promise<RowFor<Q> | null>;
/** The first matching instance, or null. */
export function findFirst<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  options: ForEntities,
): Promise<M | null>;
/** The first matching row, or null. */
export function findFirst<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  options?: Options,
): Promise<SequelizeRow<M> | null>;
export async function findFirst(
  model: unknown,
  query: Query,
  { signal, ...base }: Options = {},
): Promise<unknown> {
  return findFirstWith(await opener(model, query, base)(), query, { signal });
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, M extends Model>(
  model: ModelStatic<M>,
  query: Typed<Q>,
  options?: Options & IterateOptions & { readonly entities?: false },
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching instance, read in batches. */
export function iterate<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  options: ForEntities & IterateOptions,
): AsyncGenerator<M, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<M extends Model>(
  model: ModelStatic<M>,
  query: Query,
  options?: Options & IterateOptions,
): AsyncGenerator<SequelizeRow<M>, void, undefined>;
export function iterate(
  model: unknown,
  query: Query,
  { batchSize, signal, ...base }: Options & IterateOptions = {},
): AsyncGenerator<unknown, void, undefined> {
  return iterateLazily(opener(model, query, base), query, { batchSize, signal });
}
