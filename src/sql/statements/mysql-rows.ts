// What a read of rows must avoid on MySQL.
import type { Cells, RowsRead } from '../../back-end/back-end.js';
import type { FieldRef, Predicate, Where } from '../../plan/plan.js';
import { isOwnStored } from '../../plan/shapes.js';
import { columnOf } from '../clauses/expressions.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { orderTerms, writeTerm } from '../clauses/order-clause.js';
import { columnsFor } from '../clauses/select-list.js';
import { joined, sql } from '../fragment.js';
import type { Settings } from '../running/runner.js';
import { keyColumns, type Table } from '../tables/table.js';
import type { Root, Select } from './rows.js';

/** False for a read that only walks the primary key. */
export function maySort({ where, order, firstOf }: RowsRead, { key }: Table): boolean {
  const isKey = (ref: FieldRef): boolean => isOwnStored(ref) && key.includes(ref.field.name);
  const isOnKey = (test: Where): boolean =>
    typeof test === 'boolean' ||
    ('parts' in test ? test.parts.every(isOnKey) : 'ref' in test && isKey(test.ref));
  return !firstOf && !(order.every(({ ref }) => isKey(ref)) && isOnKey(where));
}

/**
 * Whether a read returns TEXT, JSON or BLOB columns that its sort can do without. MySQL carries every
 * selected column through a sort, which is slow with these, and may fail with "Out of sort memory".
 */
export function carriesWide(
  { outputs, order }: RowsRead,
  wide: ReadonlySet<string | undefined>,
): boolean {
  const isWide = (ref: FieldRef): boolean =>
    isOwnStored(ref) ? wide.has(ref.field.name) : columnOf(ref).stored.json === true;
  return (
    outputs.some((output) => output.kind !== 'key' && isWide(output.ref)) &&
    !order.some(({ ref }) => isWide(ref))
  );
}

/** Sorts the keys alone, and joins the page's rows to them. An order over the first table is made before the join. */
export function selectRowsByKeys(context: Context, root: Root, read: RowsRead): Select<Cells> {
  const inner = FromClause.of(root.source, context);
  const keys = keyColumns(root.table).map(({ expression }) => expression);
  const terms = orderTerms(read.order, inner);
  const narrow = [
    ...keys.map((key, at) => `${key(inner.alias)} AS k${at}`),
    ...terms.map(({ expression }, at) => sql`${expression} AS o${String(at)}`),
  ];
  const rows = inner.narrow(read.where).written();
  const window = context.dialect.window(read.limit, read.offset);
  const byName = terms.map((term, at) =>
    writeTerm(typeof term.expression === 'string' ? term : { ...term, expression: `o${at}` }),
  );
  const page = sql`SELECT ${joined(narrow, ', ')} ${rows} ORDER BY ${joined(byName, ', ')} ${window}`;
  const from = FromClause.of(
    { from: sql`(${page}) page STRAIGHT_JOIN ${root.table.from}` },
    context,
  );
  const { columns, cells } = columnsFor(read.outputs, root.table, from);
  const found = from.written(...keys.map((key, at) => `${key(from.alias)} = page.k${at}`));
  const order = terms.map((term, at) => writeTerm({ ...term, expression: `page.o${at}` }));
  return { fragment: sql`SELECT ${columns} ${found} ORDER BY ${joined(order, ', ')}`, read: cells };
}

const isEquality = (test: Predicate): boolean =>
  test.kind === 'compare' ? test.comparison === 'eq' : test.kind === 'in' || test.kind === 'null';

const fieldsIn = (test: Predicate): unknown[] =>
  'parts' in test ? test.parts.flatMap(fieldsIn) : 'ref' in test ? [test.ref.field] : [];

/**
 * For `a = 1 AND (a > 0 OR b = 2) ORDER BY id DESC`, MySQL 8.4 may weigh an index merge, then read
 * the index on `a` backwards, and return the rows in ascending order.
 */
export function settingsForOrder({ where, order }: RowsRead): Settings {
  if (where === true || where.kind !== 'and' || order.every(({ direction }) => direction === 'asc'))
    return [];
  const fixed = where.parts.filter(isEquality).flatMap(fieldsIn);
  const isAtRisk = where.parts.some(
    (part) => part.kind === 'or' && fieldsIn(part).some((field) => fixed.includes(field)),
  );
  return isAtRisk ? [['optimizer_switch', "'index_merge=off'"]] : [];
}
