import type { Call } from '../../adapter-kit/call.js';
import { defineTranslator } from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { fieldRef } from '../../plan/locate.js';
import type { FieldRef, NamedSummary, Selection, Via } from '../../plan/plan.js';
import type { Query } from '../../query/app-query.js';
import { isUndeclaredKey } from '../../schema/json-keys.js';
import { joinPath, pathOf } from '../../schema/resolve-path.js';
import { valueAt } from '../../sql/clauses/expressions.js';
import { FromClause } from '../../sql/clauses/from-clause.js';
import { orderBy } from '../../sql/clauses/order-clause.js';
import { condition, newContext, outerTable } from '../../sql/clauses/where-clause.js';
import { joined, render, sql, type Fragment } from '../../sql/fragment.js';
import { selectCount } from '../../sql/statements/rows.js';
import { selectNamedGroups, selectSummaryCount } from '../../sql/statements/summary.js';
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

type AnyPrefix = NamePrefix | undefined;

/**
 * The statements for a page and its total, not run. Each column is named by its path in a row.
 *
 * @example
 * ```ts
 * const { text, values, count } = toSql({ dialect: 'postgres' }, query);
 * ```
 */
export const toSql: <Prefix extends AnyPrefix = undefined>(
  target: SqlTarget<Prefix>,
  query: Query,
  options?: SqlOptions<unknown, Prefix> & JsonOption,
) => Sql<Prefix> & { readonly count: Sql<Prefix> } = defineTranslator({
  options: ['from'],
  instead: { where: TO_NARROW },
  schemaFrom: 'sqlSchema',
  rows: { includes: 'toOne', computedFields: true, groups: true },
  open(
    { model, options, withDeleted }: Call<SqlOptions<unknown, AnyPrefix>>,
    target: SqlTarget<AnyPrefix>,
  ) {
    const { dialect, table, source, base, valuesFor } = prepare(
      target,
      model!,
      options.from,
      withDeleted,
    );
    const written = (fragment: Fragment): Sql<AnyPrefix> => {
      const { text, values } = render(fragment, dialect.placeholders, base?.values);
      return { text, values: valuesFor(values) };
    };
    return {
      model: table,
      write({ where, order, selection, groups, limit, offset }) {
        const root = { table, source };
        const window = limit ? dialect.window(limit, offset) : '';
        if (groups) {
          groups.keys.forEach(expectPlainName);
          const read = { ...groups, where };
          const all = selectNamedGroups(newContext(dialect), root, read, namesIn(groups));
          const count = selectSummaryCount(newContext(dialect), root, read).fragment;
          return { ...written(sql`${all} ${window}`), count: written(count) };
        }
        const from = FromClause.of(source, newContext(dialect));
        const columns = refsIn(selection, []).map(
          (ref) =>
            sql`${valueAt(ref, from)} AS ${dialect.quote(joinPath(pathOf(ref.via), ref.field.name))}`,
        );
        const sorting = orderBy(order, from);
        const rows = sql`SELECT ${joined(columns, ', ')} ${from.narrow(where).written()} ${sorting} ${window}`;
        const count = selectCount(newContext(dialect), root, where).fragment;
        return { ...written(rows), count: written(count) };
      },
    };
  },
});

/** Each has the path of its value in a row of `paginate`, such as `group.country` or `sum.total`. */
function namesIn({ keys, aggregates }: NamedSummary): (readonly [FieldRef, string])[] {
  return [
    ...keys.map(({ ref, name }) => [ref, `group.${name}`] as const),
    ...aggregates
      .filter(({ isReturned }) => isReturned)
      .map(({ ref, function: fn, name }) => [ref, name ? `${fn}.${name}` : fn] as const),
  ];
}

/** A group's name becomes that of a column, where a driver may take a `?` for a placeholder. */
function expectPlainName({ name, of }: NamedSummary['keys'][number]): void {
  const fits = /^[\p{L}\p{N}_ .-]+$/u.test(name) && Buffer.byteLength(`group.${name}`) < 64;
  if (isUndeclaredKey(of.field) && !(fits && name === name.trim()))
    throw beyondBackEnd(
      'groupBy',
      'a JSON key must be short, and hold only letters, digits, spaces, _ and -',
    );
}

function refsIn({ fields, includes }: Selection, via: Via): FieldRef[] {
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

/**
 * The filter, search and scopes as one condition, to follow `WHERE` in a statement of the app's.
 *
 * @example
 * ```ts
 * const { text, values } = toWhere({ dialect: 'postgres' }, query, { alias: 'b' });
 * await pool.query(`SELECT max(b.price) FROM book b WHERE ${text}`, values);
 * ```
 */
export const toWhere: <Prefix extends AnyPrefix = undefined>(
  target: SqlTarget<Prefix>,
  query: Query,
  options?: WhereOptions<Prefix>,
) => Sql<Prefix> = defineTranslator({
  options: ['alias', 'values'],
  instead: { where: 'join your condition to this one with AND' },
  schemaFrom: 'sqlSchema',
  open(
    { model, options, withDeleted }: Call<WhereOptions<AnyPrefix>>,
    target: SqlTarget<AnyPrefix>,
  ) {
    const from = { text: '', values: options.values ?? [] };
    const { dialect, table, source, base, valuesFor } = prepare(target, model!, from, withDeleted);
    const name = options.alias ?? String(table.from);
    if (!name) throw new Error(`${table.name} has no table, so toWhere needs the option \`alias\``);
    return {
      model: table,
      write({ where }) {
        const tests = [
          ...(source.guard ? [source.guard(name)] : []),
          condition(where, outerTable(dialect, name)),
        ];
        const { text, values } = render(
          [{ ...base!, text: '' }, sql`(${joined(tests, ' AND ')})`],
          dialect.placeholders,
          base?.values,
        );
        return { text, values: valuesFor(values) };
      },
    };
  },
});
