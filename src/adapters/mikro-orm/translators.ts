import { raw, type FilterQuery, type QueryOrderMap } from '@mikro-orm/core';
import { expectOptions } from '../../adapter-kit/call.js';
import { translate, translateRows } from '../../adapter-kit/define-translator.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import type { Selection, Where } from '../../plan/plan.js';
import { modelOf, type Query } from '../../query/app-query.js';
import { keyedLike } from '../../schema/keyed.js';
import type { FromClause } from '../../sql/clauses/from-clause.js';
import { orderTerms } from '../../sql/clauses/order-clause.js';
import { condition, outerTable } from '../../sql/clauses/where-clause.js';
import { sql, type Fragment } from '../../sql/fragment.js';
import type { Table } from '../../sql/tables/table.js';
import { rawText } from './raw-text.js';
import { tableFor } from './schema/entity-table.js';
import { Session, type Repository, type SessionOptions } from './session.js';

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

async function open(
  repository: unknown,
  query: Query,
  options: Options<never>,
): Promise<{ session: Session; table: Table; from: FromClause }> {
  expectOptions(options, ['filters', 'schema'], 'join your condition to the result with $and');
  const session = new Session(repository as Repository<never>, options);
  const table = keyedLike(await tableFor(session), modelOf(query));
  return { session, table, from: outerTable(session.orm.dialect, ALIAS) };
}

/** With the entity's filters, since `find` skips those behind a relation that it does not select. */
const testOf = (where: Where, table: Table, from: FromClause): Fragment =>
  sql`(${table.guard!(ALIAS)} AND ${condition(where, from)})`;

/** An object whose one key is the SQL. */
async function keyed<T>(session: Session, fragment: Fragment, value: unknown): Promise<T> {
  return { [raw(await rawText(session, fragment)) as string]: value } as T;
}

/** The filter, search and scopes as one condition, for one call of `em.find` or its like. */
export async function toFilterQuery<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options: Options<Entity> = {},
): Promise<FilterQuery<Entity>> {
  const { session, table, from } = await open(repository, query, options);
  const test = translate(query, table, ({ where }) => testOf(where, table, from));
  return keyed(session, test, []);
}

function fieldsOf({ fields, includes }: Selection): never[] {
  if (includes.length > 0) throw beyondBackEnd('include', 'this route reads no related rows');
  if (fields.some(({ expression }) => expression))
    throw beyondBackEnd('fields', 'this route reads no computed fields');
  return fields.map(({ field }) => field.name as never);
}

/** The condition, order, fields and page, for one call of `em.findAll`. */
export async function toFindOptions<Entity extends object>(
  repository: Repository<Entity>,
  query: Query,
  options: Options<Entity> = {},
): Promise<FindOptions<Entity>> {
  const { session, table, from } = await open(repository, query, options);
  const { test, terms, ...page } = translateRows(query, table, (plan) => ({
    test: testOf(plan.where, table, from),
    terms: orderTerms(plan.order, from),
    fields: fieldsOf(plan.selection),
    limit: plan.limit,
    offset: plan.offset,
  }));
  const orderBy = terms.map(({ expression, direction, nulls }) =>
    keyed<QueryOrderMap<Entity>>(
      session,
      expression,
      nulls ? `${direction} nulls ${nulls}` : direction,
    ),
  );
  return {
    ...options,
    ...page,
    populate: [],
    // An entity that the request has loaded would bring all its fields along.
    disableIdentityMap: true,
    orderBy: await Promise.all(orderBy),
    where: await keyed(session, test, []),
  };
}
