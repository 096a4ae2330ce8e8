import { expectOptions } from '../../adapter-kit/call.js';
import { translate, translateRows } from '../../adapter-kit/define-translator.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { fieldRef } from '../../plan/locate.js';
import type { FieldRef, Selection, Via } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import { joinPath, pathOf } from '../../schema/resolve-path.js';
import { valueAt } from '../../sql/clauses/expressions.js';
import { FromClause } from '../../sql/clauses/from-clause.js';
import { orderBy } from '../../sql/clauses/order-clause.js';
import { condition, newContext, outerTable } from '../../sql/clauses/where-clause.js';
import { joined, render, sql, type Fragment } from '../../sql/fragment.js';
import { selectCount } from '../../sql/statements/rows.js';
import {
  prepare,
  TO_NARROW,
  type NamePrefix,
  type SqlOptions,
  type SqlTarget,
  type Values,
} from './database.js';

export interface Sql<Prefix> {
  readonly text: string;
  readonly values: Values<Prefix>;
}

/** The statements for a page and its total, not run. Each column is named by its field's path. */
export function toSql<Prefix extends NamePrefix | undefined = undefined>(
  target: SqlTarget<Prefix>,
  query: Query,
  options: SqlOptions<unknown, Prefix> = {},
): Sql<Prefix> & { readonly count: Sql<Prefix> } {
  expectOptions(options, ['schema', 'from'], TO_NARROW);
  const { dialect, table, source, base, valuesFor } = prepare(target, query, options);
  const written = (fragment: Fragment): Sql<Prefix> => {
    const { text, values } = render(fragment, dialect.placeholders, base?.values);
    return { text, values: valuesFor(values) };
  };
  return translateRows(query, table, ({ where, order, selection, limit, offset }) => {
    const from = FromClause.of(source, newContext(dialect));
    const columns = refsIn(selection, []).map(
      (ref) =>
        sql`${valueAt(ref, from)} AS ${dialect.quote(joinPath(pathOf(ref.via), ref.field.name))}`,
    );
    const sorting = orderBy(order, from);
    const rows = sql`SELECT ${joined(columns, ', ')} ${from.narrow(where).written()} ${sorting} ${dialect.window(limit, offset)}`;
    return {
      ...written(rows),
      count: written(selectCount(newContext(dialect), { table, source }, where).fragment),
    };
  });
}

function refsIn({ fields, includes }: Selection, via: Via): FieldRef[] {
  if (includes.some(({ relation }) => relation.many))
    throw beyondBackEnd('include', 'one statement holds no lists of related rows');
  return [
    ...fields.map((ref) => (via[0] ? fieldRef(via, ref.field) : ref)),
    ...includes.flatMap(({ relation, selection }) => refsIn(selection, [...via, relation])),
  ];
}

export interface WhereOptions<Prefix> extends Pick<SqlOptions<unknown, Prefix>, 'schema'> {
  /** What the statement calls the table, as trusted SQL. Default: its quoted name. */
  readonly alias?: string;
  /** The values of the parameters before the condition. They lead the result's values. */
  readonly values?: Values<Prefix>;
}

/** The filter, search and scopes as one condition, to follow `WHERE` in a statement of the app's. */
export function toWhere<Prefix extends NamePrefix | undefined = undefined>(
  target: SqlTarget<Prefix>,
  query: Query,
  options: WhereOptions<Prefix> = {},
): Sql<Prefix> {
  expectOptions(options, ['schema', 'alias', 'values'], 'join your condition to this one with AND');
  const { schema, alias, values: own } = options;
  const from = { text: '', values: own ?? [] };
  const { dialect, table, base, valuesFor } = prepare(target, query, { schema, from });
  const name = alias ?? String(table.from);
  if (!name) throw new Error(`${table.name} has no table, so toWhere needs the option \`alias\``);
  return translate(query, table, ({ where }) => {
    const tests = [
      ...(table.guard ? [table.guard(name)] : []),
      condition(where, outerTable(dialect, name)),
    ];
    const { text, values } = render(
      [{ ...base!, text: '' }, sql`(${joined(tests, ' AND ')})`],
      dialect.placeholders,
      base?.values,
    );
    return { text, values: valuesFor(values) };
  });
}
