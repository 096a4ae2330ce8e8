import type { Model, ModelStatic } from 'sequelize';
import type { Signature } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type EntityOptions,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { OF_A_FIND, OF_A_PAGE, type BaseOptions } from './find-options.js';
import type { SequelizeModel } from './internals.js';
import type { SequelizeRow } from './schema/sequelize-schema.js';
import { open } from './sequelize-back-end.js';

interface SequelizeVerb<V extends Verb> {
  <Q extends DynamicQueryDto, M extends Model>(
    model: ModelStatic<M>,
    query: Typed<Q>,
    options?: BaseOptions & VerbOptions<V> & { readonly entities?: false },
  ): Result<V, RowFor<Q>>;
  <M extends Model>(
    model: ModelStatic<M>,
    query: Query,
    options: BaseOptions & VerbOptions<V> & { readonly entities: true },
  ): Result<V, M>;
  <M extends Model>(
    model: ModelStatic<M>,
    query: Query,
    options?: BaseOptions & VerbOptions<V> & EntityOptions,
  ): Result<V, SequelizeRow<M>>;
}

export const SEQUELIZE: Signature = {
  source: {
    expected: 'a Sequelize model that belongs to an instance',
    is: (model: SequelizeModel) => typeof model.sequelize?.getDialect === 'function',
  },
  unknownOptionHint: 'An option for your own hooks goes in `hookOptions`.',
};

const verbs = defineAdapter({
  ...SEQUELIZE,
  options: [...OF_A_FIND, ...OF_A_PAGE],
  hasEntities: true,
  open,
});

/**
 * Runs a query and returns one page of rows. With `entities: true`, they are the model's instances.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(Book, query);
 * ```
 */
export const paginate: SequelizeVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(Book, trusted({ id: 7 }));
 * ```
 */
export const findFirst: SequelizeVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(Book, query)) console.log(row);
 * ```
 */
export const iterate: SequelizeVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(Book, query);
 * ```
 */
export const count: SequelizeVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(Book, query)) console.log(keys);
 * ```
 */
export const matchingKeys: SequelizeVerb<'matchingKeys'> = verbs.matchingKeys;
