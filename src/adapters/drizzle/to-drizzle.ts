import { is, Table, sql as tag, type SQL, type SQLChunk, type View } from 'drizzle-orm';
import type { SchemaOption } from '../../adapter-kit/call.js';
import { defineTranslator } from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import { NO_LIMIT } from '../../back-end/back-end.js';
import type { Query } from '../../query/app-query.js';
import { orderTerms, writeTerm } from '../../sql/clauses/order-clause.js';
import { condition, outerTable } from '../../sql/clauses/where-clause.js';
import { joined, render, sql, type Fragment } from '../../sql/fragment.js';
import { rowsListed } from '../../sql/tables/table.js';
import {
  columnName,
  dialectOf,
  drizzleDialectOf,
  MARK,
  type Database,
  type DrizzleDialect,
} from './dialects.js';
import { keptByBuilders } from './kept-conditions.js';
import { ENTRY } from './schema/described.js';
import type { ColumnsOf, Selectable } from './schema/row-types.js';
import { isSource, pathOf, type Entry } from './schema/table-info.js';
import { asDescribed, quoted, tableOf } from './schema/tables.js';
import { DRIZZLE } from './verbs.js';

export interface DrizzleQuery<Source> {
  /** For `db.select()`: the columns that the query asks for. */
  readonly fields: ColumnsOf<Source>;
  /** The filter, the search and the scopes, in brackets. A later `.where()` is added to it. */
  readonly where: SQL;
  readonly orderBy: SQL[];
  readonly limit: number;
  readonly offset: number;
}

const ROOT = `${MARK}root`;
const VALUE = `${MARK}value`;
const PLACES = new RegExp(`(${VALUE}|${ROOT}\\.(?:(?:"[^"]*")+|(?:\`[^\`]*\`)+))`);

/**
 * Translates a query to the parts of a Drizzle query over `table`, or an alias of it, without running it.
 *
 * @example
 * ```ts
 * const { fields, where, orderBy, limit, offset } = toDrizzle(db, books, query);
 * await db.select(fields).from(books).where(where).orderBy(...orderBy).limit(limit).offset(offset);
 * ```
 */
export const toDrizzle: <Source extends Selectable>(
  db: Database,
  table: Source,
  query: Query,
  options?: SchemaOption<unknown> & JsonOption,
) => DrizzleQuery<Source> = defineTranslator({
  ...DRIZZLE,
  sourceArguments: 2,
  instead: { where: 'join your condition to the returned `where` with and()' },
  rows: { includes: 'none', computedFields: false },
  open({ model, withDeleted }, db: Database, table: unknown) {
    const [own, described] = [drizzleDialectOf(db), asDescribed(model!)];
    const entry = described[ENTRY];
    if (!isSource(table) || pathOf(table).join() !== entry.path.join())
      throw new Error(
        `toDrizzle expects the table of the schema, "${entry.name}", or an alias of it`,
      );
    const ours = tableOf(described, own);
    const { guard } = rowsListed(ours, withDeleted);
    const toSql = writerFor(entry, table, own);
    return {
      model: ours,
      write({ where, order, selection, limit = NO_LIMIT, offset }) {
        const from = outerTable(dialectOf(own), ROOT);
        const tests = [...(guard ? [guard(ROOT)] : []), condition(where, from)];
        const fields = selection.fields.map(({ field }) => [
          field.name,
          memberOf(table, field.name),
        ]);
        return {
          fields: Object.fromEntries(fields),
          where: keptByBuilders(toSql(sql`(${joined(tests, ' AND ')})`), db, table),
          orderBy: orderTerms(order, from).map((term) => toSql(writeTerm(term))),
          limit,
          offset,
        };
      },
    };
  },
});

const memberOf = (table: object, field: string): SQLChunk => Reflect.get(table, field);

/** The table's columns become Drizzle's own, so that they follow the alias which `db.query` gives it. */
function writerFor(
  entry: Entry,
  table: Table | View,
  own: DrizzleDialect,
): (fragment: Fragment) => SQL {
  const fields = new Map(
    [...entry.members.keys()].map((field) => [`${ROOT}.${quoted(entry, field, own)}`, field]),
  );
  // Drizzle writes a view's expression with no table in front, and a subquery might have its name too.
  const columnOf = (field: string): SQLChunk =>
    is(table, Table)
      ? memberOf(table, field)
      : tag`${table}.${tag.identifier(columnName(own, entry.members.get(field)!))}`;
  return (fragment) => {
    const { text, values } = render(fragment, () => VALUE);
    let next = 0;
    return tag.join(
      text.split(PLACES).map((part, index) => {
        if (index % 2 === 0) return tag.raw(part);
        return part === VALUE ? tag.param(values[next++]) : columnOf(fields.get(part)!);
      }),
    );
  };
}
