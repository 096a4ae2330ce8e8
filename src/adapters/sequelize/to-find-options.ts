import {
  literal,
  Op,
  type FindOptions,
  type IncludeOptions,
  type Model,
  type ModelStatic,
  type OrderItem,
  type Utils,
} from 'sequelize';
import { translateRows } from '../../paging/translate.js';
import type { Selection } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import { render, type Fragment } from '../../sql/fragment.js';
import type { FromClause } from '../../sql/from-clause.js';
import { entityFields } from '../../sql/joined-selection.js';
import { orderTerms, writeTerm } from '../../sql/order-clause.js';
import { condition, outerTable } from '../../sql/where-clause.js';
import { dialectOf, forEscaping, postgresLiteral } from './connection.js';
import type { SequelizeModel } from './internals.js';
import { tableOf } from './model-table.js';
import type { BaseOptions } from './paginate.js';

/** Translates a query to options for `findAll` or `findAndCountAll`, for those who want instances. */
export function toFindOptions<M extends Model>(
  source: ModelStatic<M>,
  query: Query,
  base: BaseOptions = {},
): FindOptions & { distinct: boolean } {
  const model = source as unknown as SequelizeModel;
  const { quoteIdentifier } = model.queryGenerator;
  const table = (alias: string): FromClause =>
    outerTable(dialectOf(model), quoteIdentifier.call(model.queryGenerator, alias));
  const written = (fragment: Fragment): Utils.Literal =>
    literal(withValuesInPlace(model, fragment));
  const childOrder: OrderItem[] = [];

  function includesOf({ includes }: Selection, path: readonly string[]): IncludeOptions[] {
    return includes.map(({ relation, selection, where }) => {
      const names = [...path, relation.name];
      if (relation.many)
        childOrder.push(...relation.target.key.map((key) => [...names, key, 'ASC'] as OrderItem));
      return {
        association: relation.name,
        required: false,
        attributes: entityFields(selection),
        include: includesOf(selection, names),
        ...(where !== true && {
          where: { [Op.and]: written(condition(where, table(names.join('->')))) },
        }),
        ...('junction' in relation && { through: { attributes: [] } }),
      };
    });
  }

  return translateRows(query, tableOf(model), ({ where, selection, order, limit, offset }) => {
    const include = [...[base.include ?? []].flat(), ...includesOf(selection, [])];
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
      attributes: [...entityFields(selection), ...selected],
      where: { [Op.and]: [base.where ?? {}, written(condition(where, table(model.name)))] },
      include,
      order: [...keys, ...childOrder],
      limit,
      offset,
      distinct: isNested,
    };
  });
}

/** As Sequelize writes its own conditions. Bound values would not survive `count`, which drops the order. */
function withValuesInPlace(model: SequelizeModel, fragment: Fragment): string {
  const isPostgres = dialectOf(model).name === 'postgres';
  const { text, values } = render(fragment, () => '\0');
  const escaped = values.map((value) =>
    isPostgres
      ? postgresLiteral(model, value)
      : model.sequelize.escape(forEscaping(model, value) as string),
  );
  const unescaped = isPostgres ? text.replace(/\B\$\$/g, '$') : text;
  return unescaped
    .split('\0')
    .map((part, index) => part + (escaped[index] ?? ''))
    .join('');
}
