import type { ObjectLiteral, QueryRunner } from 'typeorm';
import type { Call, Signature } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type EntityOptions,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { Opened } from '../../adapter-kit/verbs.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import { type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { keyedLike } from '../../schema/keyed.js';
import { sqlBackEnd } from '../../sql/sql-back-end.js';
import {
  baseOf,
  isBuilder,
  isSource,
  metadataOf,
  ownBuilder,
  TO_NARROW,
  type TypeormSource,
} from './base-query.js';
import { connectionOf } from './connection.js';
import { entityLoader } from './entities/loader.js';
import { tableOf } from './schema/entity-table.js';

interface TypeormVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Entity extends ObjectLiteral>(
    source: TypeormSource<Entity>,
    query: Typed<Q>,
    options?: VerbOptions<V> & { readonly entities?: false },
  ): Result<V, RowFor<Q>>;
  <Entity extends ObjectLiteral>(
    source: TypeormSource<Entity>,
    query: Query,
    options?: VerbOptions<V> & EntityOptions,
  ): Result<V, Entity>;
}

export const TYPEORM: Signature = {
  source: { expected: 'a TypeORM repository or query builder', is: isSource },
  instead: { where: TO_NARROW },
};

const verbs = defineAdapter({ ...TYPEORM, hasEntities: true, open });

function open({ model, withDeleted }: Call<unknown>, source: TypeormSource<ObjectLiteral>): Opened {
  const metadata = metadataOf(source);
  // A query builder keeps its runner protected, and a repository may have it on its manager alone.
  const own = source as unknown as { queryRunner?: QueryRunner };
  const runner = isBuilder(source)
    ? own.queryRunner
    : (own.queryRunner ?? source.manager.queryRunner);
  const table = keyedLike(tableOf(metadata), model);
  const base = withDeleted ? ownBuilder(source, true) : isBuilder(source) ? source : undefined;
  const root = base ? baseOf(base, model) : { table, source: table };
  return {
    backEnd: sqlBackEnd(Object.assign(root, connectionOf(metadata, runner))),
    entityLoader(_, limits) {
      if (root.table !== table) throw new Error('The rows of this query builder are no entities');
      return entityLoader(metadata, base, runner, limits);
    },
  };
}

/**
 * Runs a query and returns one page of rows. With `entities: true`, they are entities.
 *
 * An entity lacks a to-many `@RelationId` if its relation has a scope or the rules list `fields`.
 * An included lazy relation is where TypeORM keeps it, so JSON shows it as `__posts__`. A copy such
 * as `{ ...entity }` is as safe to save as the entity.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(repository, query);
 * ```
 */
export const paginate: TypeormVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(repository, trusted({ id: 7 }));
 * ```
 */
export const findFirst: TypeormVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(repository, query)) console.log(row);
 * ```
 */
export const iterate: TypeormVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(repository, query);
 * ```
 */
export const count: TypeormVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(repository, query)) console.log(keys);
 * ```
 */
export const matchingKeys: TypeormVerb<'matchingKeys'> = verbs.matchingKeys;
