import type { Call, Signature } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type EntityOptions,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Selection } from '../../plan/plan.js';
import { type Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { keyedLike } from '../../schema/keyed.js';
import { cachedBy } from '../../schema/lazy.js';
import { sqlBackEnd } from '../../sql/sql-back-end.js';
import { connectionOf } from './connection.js';
import { later } from './deferred-sql.js';
import { entityLoader } from './entities/loader.js';
import { allOf, EVERY_ROW, guardOf } from './guards.js';
import type { Orm } from './orm.js';
import { tableOf, type EntityLink } from './schema/entity-table.js';
import type { MikroOrmRow } from './schema/mikro-orm-schema.js';
import { Session, type Repository, type SessionOptions } from './session.js';

interface MikroOrmVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Entity extends object>(
    repository: Repository<Entity>,
    query: Typed<Q>,
    options?: SessionOptions<Entity> & VerbOptions<V> & { readonly entities?: false },
  ): Result<V, RowFor<Q>>;
  <Entity extends object>(
    repository: Repository<Entity>,
    query: Query,
    options: SessionOptions<Entity> & VerbOptions<V> & { readonly entities: true },
  ): Result<V, Entity>;
  <Entity extends object>(
    repository: Repository<Entity>,
    query: Query,
    options?: SessionOptions<Entity> & VerbOptions<V> & EntityOptions,
  ): Result<V, MikroOrmRow<Entity>>;
}

const rootGuard = async (session: Session, alias: string): Promise<string> =>
  allOf([
    await guardOf(session, session.meta, alias, undefined, session.included.own),
    await session.base(alias),
  ]);

const rootGuardOf = cachedBy((orm: Orm) => later(orm, rootGuard));

/** As with `populate`, the filters behind an included relation may hide its owner. */
function noteIncludes(session: Session, { includes, path }: Selection): void {
  for (const { relation, selection } of includes) {
    session.included[path ? 'below' : 'own'].add((relation as EntityLink).property);
    noteIncludes(session, selection);
  }
}

export const MIKRO_ORM: Signature = {
  source: {
    expected: 'a MikroORM repository, such as em.getRepository(Book)',
    is: (repository: Repository<never>) => typeof repository.getEntityManager === 'function',
  },
};

const verbs = defineAdapter({
  ...MIKRO_ORM,
  options: ['where', 'filters', 'schema'],
  hasEntities: true,
  open({ model, options }: Call<SessionOptions<never>>, repository: Repository<never>) {
    const session = new Session(repository, options);
    return async () => {
      const table = keyedLike(tableOf(session.orm, session.meta), model);
      const backEnd = sqlBackEnd({
        table,
        source: { from: table.from, guard: rootGuardOf(session.orm) },
        hidesRows: (await rootGuard(session, 't0')) !== EVERY_ROW,
        ...connectionOf(session),
      });
      return {
        backEnd,
        entityLoader: (_, limits) => entityLoader(session, table, limits),
        expect: ({ selection }) => noteIncludes(session, selection),
      };
    };
  },
});

/**
 * Runs a query and returns one page of rows. With `entities: true`, they are managed entities.
 *
 * An entity that two paths reach has the fields of both, and the related rows that both allow. The
 * key of a hidden related row is not overwritten, and a collection with `fixedOrder` is read-only.
 * `toJSON` gives the shape of the plain row until another page lists the entity.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(repository, query);
 * ```
 */
export const paginate: MikroOrmVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(repository, trusted({ id: 7 }));
 * ```
 */
export const findFirst: MikroOrmVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(repository, query)) console.log(row);
 * ```
 */
export const iterate: MikroOrmVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(repository, query);
 * ```
 */
export const count: MikroOrmVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(repository, query)) console.log(keys);
 * ```
 */
export const matchingKeys: MikroOrmVerb<'matchingKeys'> = verbs.matchingKeys;
