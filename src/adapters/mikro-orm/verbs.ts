import { expectOptions, RUN_OPTIONS, runOptionsIn } from '../../adapter-kit/call.js';
import type { RunOptions } from '../../adapter-kit/run-limits.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Page } from '../../ast/page.js';
import type { Adapter } from '../../back-end/back-end.js';
import { findFirstWith, iterateLazily, type IterateOptions } from '../../paging/batches.js';
import { paginateWith } from '../../paging/read-page.js';
import { modelOf, type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { withEntities, type EntityOptions } from '../../rows/entities/entities.js';
import { keyedLike } from '../../schema/keyed.js';
import { cachedBy } from '../../schema/lazy.js';
import { sqlAdapter } from '../../sql/sql-back-end.js';
import { connectionOf } from './connection.js';
import { later } from './deferred-sql.js';
import { entityLoader } from './entities/loader.js';
import { allOf, EVERY_ROW, guardOf } from './guards.js';
import type { Orm } from './orm.js';
import { tableFor } from './schema/entity-table.js';
import type { MikroOrmRow } from './schema/mikro-orm-schema.js';
import { Session, type Repository, type SessionOptions } from './session.js';

type Options<Entity> = SessionOptions<Entity> & RunOptions & EntityOptions;
type ForEntities<Entity> = Options<Entity> & { readonly entities: true };

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function paginate<Q extends DynamicQueryDto, Entity extends object>(
  repository: Repository<Entity>,
  query: Typed<Q>,
  options?: Options<Entity> & { readonly entities?: false },
): Promise<Page<RowFor<Q>>>;
/** Runs a query and returns one page of managed entities. */
export function paginate<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options: ForEntities<Entity>,
): Promise<Page<Entity>>;
/** Runs a query and returns one page of plain rows. */
export function paginate<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options?: Options<Entity>,
): Promise<Page<MikroOrmRow<Entity>>>;
export async function paginate(
  repository: unknown,
  query: Query,
  options: AnyOptions = {},
): Promise<Page<unknown>> {
  return paginateWith(await opener(repository, query, options)(), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function findFirst<Q extends DynamicQueryDto, Entity extends object>(
  repository: Repository<Entity>,
  query: Typed<Q>,
  options?: Options<Entity> & { readonly entities?: false },
): Promise<RowFor<Q> | null>;
/** The first matching entity, or null. */
export function findFirst<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options: ForEntities<Entity>,
): Promise<Entity | null>;
/** The first matching row, or null. */
export function findFirst<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options?: Options<Entity>,
): Promise<MikroOrmRow<Entity> | null>;
export async function findFirst(
  repository: unknown,
  query: Query,
  options: AnyOptions = {},
): Promise<unknown> {
  return findFirstWith(await opener(repository, query, options)(), query, runOptionsIn(options));
}

/** For a `QueryOf<Rules>`, rows have the type of what those rules can return. */
export function iterate<Q extends DynamicQueryDto, Entity extends object>(
  repository: Repository<Entity>,
  query: Typed<Q>,
  options?: Options<Entity> & IterateOptions & { readonly entities?: false },
): AsyncGenerator<RowFor<Q>, void, undefined>;
/** Every matching entity, read in batches. */
export function iterate<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options: ForEntities<Entity> & IterateOptions,
): AsyncGenerator<Entity, void, undefined>;
/** Every matching row, read in batches. */
export function iterate<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options?: Options<Entity> & IterateOptions,
): AsyncGenerator<MikroOrmRow<Entity>, void, undefined>;
export function iterate(
  repository: unknown,
  query: Query,
  options: AnyOptions & IterateOptions = {},
): AsyncGenerator<unknown, void, undefined> {
  return iterateLazily(opener(repository, query, options), query, runOptionsIn(options));
}

type AnyOptions = Omit<Options<never>, 'where'> & { readonly where?: unknown };

const rootGuard = async (session: Session, alias: string): Promise<string> =>
  allOf([await guardOf(session, session.meta, alias), await session.base(alias)]);

const rootGuardOf = cachedBy((orm: Orm) => later(orm, rootGuard));

/** The session is made at once, since its transaction may end before the first row is asked for. */
function opener(repository: unknown, query: Query, options: AnyOptions): () => Promise<Adapter> {
  expectOptions(options, ['where', 'filters', 'schema', 'entities', ...RUN_OPTIONS]);
  const session = new Session(repository as Repository<never>, options);
  return async () => {
    const table = keyedLike(await tableFor(session), modelOf(query));
    const adapter = sqlAdapter({
      table,
      source: { from: table.from, guard: rootGuardOf(session.orm) },
      hidesRows: (await rootGuard(session, 't0')) !== EVERY_ROW,
      ...connectionOf(session),
    });
    return options.entities ? withEntities(adapter, entityLoader(session, table)) : adapter;
  };
}
