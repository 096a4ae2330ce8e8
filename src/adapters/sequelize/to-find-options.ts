import {
  literal,
  Op,
  type FindOptions,
  type IncludeOptions,
  type Model,
  type ModelStatic,
  type OrderItem,
  type Utils,
  type WhereOptions,
} from 'sequelize';
import type { Call } from '../../adapter-kit/call.js';
import {
  defineTranslator,
  keyAndFields,
  type Translated,
} from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import type { Selection } from '../../plan/plan.js';
import { type Query } from '../../query/app-query.js';
import { keyedLike } from '../../schema/keyed.js';
import type { FromClause } from '../../sql/clauses/from-clause.js';
import { orderTerms, writeTerm } from '../../sql/clauses/order-clause.js';
import { condition, outerTable } from '../../sql/clauses/where-clause.js';
import type { Fragment } from '../../sql/fragment.js';
import { isPlainObject } from '../../values/as-text.js';
import { dialectOf } from './connection.js';
import { findOptionsIn, OF_A_FIND, type BaseOptions } from './find-options.js';
import { scopeOf, type SequelizeModel } from './internals.js';
import { tableOf } from './schema/model-table.js';
import { withValuesInPlace } from './select-sql.js';
import { SEQUELIZE } from './verbs.js';

/**
 * Translates a query to options for `findAll` or `findAndCountAll`, without running it.
 *
 * @example
 * ```ts
 * const { rows, count } = await Book.findAndCountAll(toFindOptions(Book, query));
 * ```
 */
export const toFindOptions: <M extends Model>(
  source: ModelStatic<M>,
  query: Query,
  options?: BaseOptions & JsonOption,
) => FindOptions & { distinct: boolean } = defineTranslator({
  ...SEQUELIZE,
  options: [...OF_A_FIND, 'plain', 'rejectOnEmpty'],
  rows: { includes: 'joined', computedFields: false },
  open: ({ model, options, withDeleted }: Call<BaseOptions>, source: SequelizeModel) => ({
    model: keyedLike(tableOf(source), model),
    write: (plan) =>
      findOptionsFor(
        source,
        { ...findOptionsIn(options), ...(withDeleted && { paranoid: false }) },
        plan,
      ),
  }),
});

function findOptionsFor(
  model: SequelizeModel,
  base: FindOptions,
  { where, selection, order, limit, offset }: Translated,
): FindOptions & { distinct: boolean } {
  const { quoteIdentifier } = model.queryGenerator;
  const table = (alias: string): FromClause =>
    outerTable(dialectOf(model), quoteIdentifier.call(model.queryGenerator, alias));
  const written = (fragment: Fragment): Utils.Literal =>
    literal(withValuesInPlace(model, fragment));
  const childOrder: OrderItem[] = [];

  function includesOf(
    owner: SequelizeModel,
    { includes }: Selection,
    path: readonly string[],
  ): IncludeOptions[] {
    return includes.map(({ relation, selection, where }) => {
      const names = [...path, relation.name];
      const target = owner.associations[relation.name]!.target as SequelizeModel;
      if (relation.many)
        childOrder.push(...relation.target.key.map((key) => [...names, key, 'ASC'] as OrderItem));
      return {
        association: relation.name,
        required: false,
        attributes: keyAndFields(selection),
        include: includesOf(target, selection, names),
        ...(relation.withDeleted && { paranoid: false }),
        ...(where !== true && {
          where: allOf(target, written(condition(where, table(names.join('->'))))),
        }),
        ...('junction' in relation && { through: { attributes: [] } }),
      };
    });
  }

  const include = [...[base.include ?? []].flat(), ...includesOf(model, selection, [])];
  const terms = orderTerms(order, table(model.name));
  // With lists, Sequelize pages in a subquery, and the outer one can sort only by what that selects.
  const isNested = childOrder.length > 0 || base.include !== undefined;
  const selected = isNested
    ? terms.map(
        ({ expression }, index) =>
          [written(expression), `dq_sort${index}`] as [Utils.Literal, string],
      )
    : [];
  const keys = terms.map((term, index) =>
    written(writeTerm(isNested ? { ...term, expression: `dq_sort${index}` } : term)),
  );
  return {
    ...base,
    attributes: [...keyAndFields(selection), ...selected],
    where: allOf(model, base.where ?? {}, written(condition(where, table(model.name)))),
    include,
    order: [...keys, ...childOrder],
    ...(limit && { limit, offset }),
    distinct: isNested,
  };
}

/** Sequelize lets a call's `Op.and` replace that of the scope, and a scope that is no object too. */
function allOf(model: SequelizeModel, ...conditions: WhereOptions[]): WhereOptions {
  const { where = {} } = scopeOf(model);
  const replaced = isPlainObject(where) ? (Reflect.get(where, Op.and) as unknown) : where;
  return { [Op.and]: [...(replaced ? [{ [Op.and]: replaced }] : []), ...conditions] };
}
