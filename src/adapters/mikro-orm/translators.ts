import { raw, type FilterQuery, type QueryOrderMap } from '@mikro-orm/core';
import type { Call } from '../../adapter-kit/call.js';
import type { RowAbilities } from '../../adapter-kit/define-translator.js';
import { defineAsyncTranslator, type Translated } from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import { NO_LIMIT } from '../../back-end/back-end.js';
import type { Where } from '../../plan/plan.js';
import { type Query } from '../../query/app-query.js';
import { keyedLike } from '../../schema/keyed.js';
import type { FromClause } from '../../sql/clauses/from-clause.js';
import { orderTerms } from '../../sql/clauses/order-clause.js';
import { condition, outerTable } from '../../sql/clauses/where-clause.js';
import { sql, type Fragment } from '../../sql/fragment.js';
import type { Table } from '../../sql/tables/table.js';
import { rawText } from './raw-text.js';
import { tableOf } from './schema/entity-table.js';
import { Session, type Repository, type SessionOptions } from './session.js';
import { MIKRO_ORM } from './verbs.js';

type Options<Entity> = Omit<SessionOptions<Entity>, 'where'>;

interface FindOptions<Entity> extends Options<Entity> {
  readonly where: FilterQuery<Entity>;
  readonly orderBy: QueryOrderMap<Entity>[];
  readonly fields: never[];
  readonly populate: never[];
  readonly disableIdentityMap: true;
  readonly limit: number;
  readonly offset: number;
}

/** MikroORM puts the table's alias in its place. */
const ALIAS = '[::alias::]';

/** With the entity's filters, since `find` skips those behind a relation that it does not select. */
const testOf = (where: Where, table: Table, from: FromClause): Fragment =>
  sql`(${table.guard!(ALIAS)} AND ${condition(where, from)})`;

/** An object whose one key is the SQL. */
async function keyed<T>(session: Session, fragment: Fragment, value: unknown): Promise<T> {
  return { [raw(await rawText(session, fragment)) as string]: value } as T;
}

interface Opened {
  readonly session: Session;
  readonly table: Table;
  readonly from: FromClause;
  readonly options: Options<never>;
}

const translator = (
  write: (opened: Opened, plan: Translated) => Promise<unknown>,
  rows?: RowAbilities,
): ((...args: unknown[]) => never) =>
  defineAsyncTranslator({
    ...MIKRO_ORM,
    options: ['filters', 'schema'],
    instead: { where: 'join your condition to the result with $and' },
    rows,
    async open({ model, options }: Call<Options<never>>, repository: Repository<never>) {
      const session = new Session(repository, options);
      const table = keyedLike(tableOf(session.orm, session.meta), model);
      const from = outerTable(session.orm.dialect, ALIAS);
      return { model: table, write: (plan) => write({ session, table, from, options }, plan) };
    },
  });

/**
 * The filter, search and scopes as one condition, for one call of `em.find` or its like.
 *
 * @example
 * ```ts
 * const total = await repository.count(await toFilterQuery(repository, query));
 * ```
 */
export const toFilterQuery: <Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options?: Options<Entity>,
) => Promise<FilterQuery<Entity>> = translator(({ session, table, from }, { where }) =>
  keyed(session, testOf(where, table, from), []),
);

/**
 * The condition, order, fields and page, for one call of `em.findAll`.
 *
 * @example
 * ```ts
 * const books = await repository.findAll(await toFindOptions(repository, query));
 * ```
 */
export const toFindOptions: <Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options?: Options<Entity> & JsonOption,
) => Promise<FindOptions<Entity>> = translator(findOptionsFor, {
  includes: 'none',
  computedFields: false,
});

async function findOptionsFor(
  { session, table, from, options: { filters, schema } }: Opened,
  { where, order, selection, limit = NO_LIMIT, offset }: Translated,
): Promise<FindOptions<never>> {
  const test = testOf(where, table, from);
  const orderBy = orderTerms(order, from).map(({ expression, direction, nulls }) =>
    keyed<QueryOrderMap<never>>(
      session,
      expression,
      nulls ? `${direction} nulls ${nulls}` : direction,
    ),
  );
  return {
    ...(filters !== undefined && { filters }),
    ...(schema !== undefined && { schema }),
    fields: selection.fields.map(({ field }) => field.name as never),
    limit,
    offset,
    populate: [],
    // An entity that the request has loaded would bring all its fields along.
    disableIdentityMap: true,
    orderBy: await Promise.all(orderBy),
    where: await keyed(session, test, []),
  };
}
