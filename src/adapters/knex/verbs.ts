import type { SchemaOption } from '../../adapter-kit/call.js';
import {
  defineAdapter,
  type Result,
  type Verb,
  type VerbOptions,
} from '../../adapter-kit/define-adapter.js';
import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { Query } from '../../query/app-query.js';
import type { RowFor, Typed } from '../../query/query-of.js';
import { builderBackEnd } from '../../sql/builder-back-end.js';
import { baseOf, namingOf } from './builders.js';
import { connectionOf } from './connection.js';
import { sourceOf, type KnexSource } from './internals.js';

type AnyRow = Record<string, unknown>;

interface KnexVerb<V extends Verb> {
  <Q extends DynamicQueryDto, Row = AnyRow>(
    source: KnexSource,
    query: Typed<Q>,
    options?: SchemaOption<Row> & VerbOptions<V>,
  ): Result<V, RowFor<Q>>;
  <Row = AnyRow>(
    source: KnexSource,
    query: Query,
    options?: SchemaOption<Row> & VerbOptions<V>,
  ): Result<V, Row>;
}

const TO_NARROW = "pass a builder as the first argument, such as knex('table').where(...)";

const verbs = defineAdapter({
  source: {
    expected: 'a Knex instance, a transaction or a query builder',
    is: (given: KnexSource) =>
      given.client && (typeof given === 'function' || 'clearWhere' in given),
  },
  instead: { where: TO_NARROW, from: TO_NARROW },
  schemaFrom: 'sqlSchema',
  open({ model, withDeleted }, given: KnexSource) {
    const source = sourceOf(given);
    const connector = { ...connectionOf(source), naming: namingOf(source), base: baseOf(source) };
    return { backEnd: builderBackEnd(connector, model!, withDeleted) };
  },
});

/**
 * Runs a query and returns one page of rows.
 *
 * @example
 * ```ts
 * const { data, meta } = await paginate(knex('book').where({ isPublic: true }), query);
 * ```
 */
export const paginate: KnexVerb<'paginate'> = verbs.paginate;

/**
 * The first matching row, or null.
 *
 * @example
 * ```ts
 * const row = await findFirst(knex('book').where({ isPublic: true }), query);
 * ```
 */
export const findFirst: KnexVerb<'findFirst'> = verbs.findFirst;

/**
 * Every matching row, whatever page the query asked for.
 *
 * @example
 * ```ts
 * for await (const row of iterate(knex('book').where({ isPublic: true }), query)) console.log(row);
 * ```
 */
export const iterate: KnexVerb<'iterate'> = verbs.iterate;

/**
 * The exact number of matching rows.
 *
 * @example
 * ```ts
 * const total = await count(knex('book').where({ isPublic: true }), query);
 * ```
 */
export const count: KnexVerb<'count'> = verbs.count;

/**
 * The keys of the matching rows, in arrays. The loop may change or delete the rows that it has got.
 *
 * @example
 * ```ts
 * for await (const keys of matchingKeys(knex('book').where({ isPublic: true }), query)) console.log(keys);
 * ```
 */
export const matchingKeys: KnexVerb<'matchingKeys'> = verbs.matchingKeys;
