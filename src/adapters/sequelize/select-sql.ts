// SQL text that Sequelize writes for us, and that we write for it.
import { literal, Utils, type WhereOptions } from 'sequelize';
import { render, type Fragment } from '../../sql/fragment.js';
import { dialectOf, forEscaping, inlined, postgresLiteral } from './connection.js';
import type { SequelizeModel, Settled } from './internals.js';

export const tableName = (model: SequelizeModel): string =>
  inlined(model, model.queryGenerator.quoteTable(model.getTableName()));

/** A SELECT in brackets. Under `minifyAliases`, its columns keep their names only with `keepsNames`. */
export function subquery(model: SequelizeModel, settled: Settled, keepsNames = false): string {
  const { queryGenerator: own } = model;
  const generator = keepsNames
    ? (Object.create(own, {
        options: { value: { ...own.options, minifyAliases: false } },
      }) as typeof own)
    : own;
  const options = { ...settled, order: undefined, subQuery: false, includeAliases: new Map() };
  let text = generator.selectQuery(model.getTableName(), options as never, model).replace(/;$/, '');
  // Sequelize shortens the long names of joined tables only as it sends a statement of its own.
  const shortened = [...(options.includeAliases as Map<string, string>)];
  for (const [short, long] of shortened.sort((a, b) => b[1].length - a[1].length))
    text = text.replaceAll(long, short);
  return `(${inlined(model, text)})`;
}

export function conditionOn(model: SequelizeModel, where: WhereOptions, alias: string): string {
  const { queryGenerator } = model;
  const byColumn = Utils.mapWhereFieldNames(Utils.cloneDeep(where), model) as WhereOptions;
  // Before a JSON key, Sequelize takes a name that is not wholly in quotes for one column.
  const prefix = literal(queryGenerator.quoteIdentifier(alias, true));
  const text = queryGenerator.getWhereConditions(byColumn, prefix, model);
  return `(${inlined(model, text) || '1 = 1'})`;
}

/** As Sequelize writes its own conditions. Bound values would not survive `count`, which drops the order. */
export function withValuesInPlace(model: SequelizeModel, fragment: Fragment): string {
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
