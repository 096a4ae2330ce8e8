import type { Cells, RowsRead } from '../../back-end/back-end.js';
import type { Where } from '../../plan/plan.js';
import { isOwnStored } from '../../plan/shapes.js';
import { valueAt } from '../clauses/expressions.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { orderBy, orderTerms, writeTerm } from '../clauses/order-clause.js';
import { columnsFor, nameAmong, type ColumnNames, type InSteps } from '../clauses/select-list.js';
import { joined, sql, type Fragment } from '../fragment.js';
import type { Connection, ResultRow } from '../running/connection.js';
import type { Source, Table } from '../tables/table.js';

/** A statement, and how to read one row of its result. */
export interface Select<T> {
  readonly fragment: Fragment;
  readonly read: (row: ResultRow) => T;
}

/** The route's own rows: those of `table`, or of the user's base query over it. */
export interface Root extends Pick<Connection, 'driverZone'> {
  readonly table: Table;
  readonly source: Source;
}

export function selectRows(context: Context, root: Root, read: RowsRead): Select<Cells> {
  const from = FromClause.of(root.source, context);
  const { columns, names, inSteps, cells } = columnsFor(read.outputs, root.table, from);
  if (inSteps && !read.firstOf && !isByKey(read, root.table))
    return { fragment: convertedAfterSorting(inSteps, read, from), read: cells };
  // A window function cannot name a column of its own SELECT.
  const order = read.firstOf ? orderBy(read.order, from) : orderByColumns(read, names, from);
  const shared = read.firstOf?.map((ref) => valueAt(ref, from));
  const rows = from.narrow(read.where).written();
  const window = context.dialect.window(read.limit, read.offset);
  if (!shared) return { fragment: sql`SELECT ${columns} ${rows} ${order} ${window}`, read: cells };
  const places = sql`ROW_NUMBER() OVER (PARTITION BY ${joined(shared, ', ')} ${order}) AS place, ROW_NUMBER() OVER (${order}) AS overall`;
  const numbered = sql`SELECT ${columns}, ${places} ${rows}`;
  return {
    fragment: sql`SELECT * FROM (${numbered}) numbered WHERE place = 1 ORDER BY overall ${window}`,
    read: cells,
  };
}

function orderByColumns({ order }: RowsRead, names: ColumnNames, from: FromClause): Fragment {
  const terms = orderTerms(order, from).map((term) =>
    writeTerm({ ...term, expression: nameAmong(names, term.expression) ?? term.expression }),
  );
  return terms.length > 0 ? sql`ORDER BY ${joined(terms, ', ')}` : '';
}

/** The key has an index, so nothing is sorted. */
const isByKey = ({ order: [first] }: RowsRead, { key }: Table): boolean =>
  !first || (isOwnStored(first.ref) && first.ref.field.name === key[0]);

function convertedAfterSorting(list: InSteps, read: RowsRead, from: FromClause): Fragment {
  const terms = orderTerms(read.order, from);
  const keys = terms.flatMap(({ expression }, at) =>
    nameAmong(list.names, expression) ? [] : [sql`${expression} AS o${String(at)}`],
  );
  const byName = terms.map(({ expression, direction, nulls }, at) => ({
    expression: nameAmong(list.names, expression) ?? `o${at}`,
    direction,
    nulls,
  }));
  const order = sql`ORDER BY ${joined(byName.map(writeTerm), ', ')}`;
  const rows = from.narrow(read.where).written();
  const window = from.dialect.window(read.limit, read.offset);
  const page = sql`SELECT ${joined([list.stored, ...keys], ', ')} ${rows} ${order} ${window}`;
  return sql`SELECT ${list.converted} FROM (${page}) page ${order}`;
}

export function countOf(rows: Fragment): Select<number> {
  return { fragment: sql`SELECT COUNT(*) AS total ${rows}`, read: (row) => Number(row.total) };
}

export function selectCount(context: Context, { source }: Root, where: Where): Select<number> {
  return countOf(FromClause.of(source, context).narrow(where).written());
}

/** For PostgreSQL. */
export function selectEstimate(context: Context, { source }: Root, where: Where): Select<number> {
  const rows = FromClause.of(source, context).narrow(where).written();
  const read = ({ 'QUERY PLAN': plan }: ResultRow): number =>
    Number((typeof plan === 'string' ? JSON.parse(plan) : plan)[0].Plan['Plan Rows']);
  return { fragment: sql`EXPLAIN (FORMAT JSON) SELECT 1 ${rows}`, read };
}

/** For PostgreSQL. The page is joined to its count, so an empty page still gives one row. */
export function selectRowsAndCount(
  context: Context,
  root: Root,
  read: RowsRead,
): Select<{ cells: Cells | undefined; total: number }> {
  const [count, page] = [selectCount(context, root, read.where), selectRows(context, root, read)];
  const numbered = sql`SELECT *, ROW_NUMBER() OVER () AS place FROM (${page.fragment}) page`;
  return {
    fragment: sql`SELECT * FROM (${count.fragment}) counted LEFT JOIN (${numbered}) numbered ON TRUE ORDER BY place`,
    read: (row) => ({
      cells: row.place === null ? undefined : page.read(row),
      total: count.read(row),
    }),
  };
}
