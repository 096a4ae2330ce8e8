import type { RelatedRead, RelatedRow, RowKey } from '../../back-end/back-end.js';
import type { Via } from '../../plan/plan.js';
import { byName } from '../../schema/model.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { comparing, operand } from '../clauses/operands.js';
import { orderBy } from '../clauses/order-clause.js';
import { behind, SelectList } from '../clauses/select-list.js';
import { chained, joined, sql, type Fragment } from '../fragment.js';
import { keyColumns, rowsBehind, type Link, type Table } from '../tables/table.js';
import type { Select } from './rows.js';

/** The related rows, and where the key of each one's parent is. */
interface Family {
  readonly from: FromClause;
  readonly start: Via;
  /** The parents' table, as far as the first table of `from` has it. */
  readonly parents: Table;
}

/** The parents are joined, so that the database matches keys by its own collation. */
function throughParents(
  context: Context,
  { owner, relation, where }: RelatedRead,
  owners: Fragment,
): Family {
  const from = FromClause.of({ from: owners }, context);
  from.spread(relation, where);
  return { from, start: [relation], parents: owner as Table };
}

/** An integer needs no collation, so a foreign key that holds the parent's own can stand in for it. */
function byForeignKey(
  context: Context,
  { owner, relation, where }: RelatedRead,
): Family | undefined {
  const { on, junction } = relation as Link;
  const [key, ...more] = keyColumns(owner as Table);
  const [near, far] = on[0]!;
  if (
    junction ||
    more[0] ||
    on[1] ||
    key!.stored.type !== 'int' ||
    key!.expression('') !== `.${near}`
  )
    return undefined;
  const from = FromClause.of(rowsBehind(relation), context).narrow(where);
  for (const own of from.ownConditions(relation, from.alias)) from.require(own);
  const foreignKey = { ...key!, expression: (alias: string): string => `${alias}.${far}` };
  return { from, start: [], parents: { ...(owner as Table), fields: byName([foreignKey]) } };
}

/** `derived` holds the parents where they have no table. */
export function selectRelated(
  context: Context,
  read: RelatedRead,
  derived?: Fragment,
): Select<RelatedRow> {
  const { from, start, parents } =
    (!derived && byForeignKey(context, read)) ||
    throughParents(context, read, derived ?? (read.owner as Table).from);
  const list = new SelectList(read.relation.target as Table, from);
  const parent = list.keyOf(parents);
  const cells = list.cells(read.outputs, start);
  const order = orderBy(
    read.order.map((key) => ({ ...key, ref: behind(start, key.ref) })),
    from,
  );
  const rows = from.written(hasKey(parents, read.parents, from));
  const window = context.dialect.window(read.limit, 0);

  const keys = keyColumns(parents).map(({ expression }) => expression(from.alias));
  const place = sql`ROW_NUMBER() OVER (PARTITION BY ${keys.join(', ')} ${order})`;
  const fragment =
    read.perParent === undefined
      ? sql`SELECT ${list.written()} ${rows} ${order} ${window}`
      : sql`SELECT * FROM (SELECT ${list.written()}, ${place} AS place ${rows}) numbered WHERE place <= ${String(read.perParent)} ORDER BY place ${window}`;
  return { fragment, read: (row) => ({ parentId: parent(row)!.id, cells: cells(row) }) };
}

export function hasKey(
  table: Table,
  keys: readonly RowKey[],
  { dialect, alias }: FromClause,
): Fragment {
  const parts = keyColumns(table).map(({ expression, stored }) => ({
    column: expression(alias),
    stored,
  }));
  const { column, stored } = parts[0]!;
  const isOdd = ({ values }: RowKey): unknown =>
    dialect.compareOdd?.(column, 'eq', values[0], stored);
  if (parts.length === 1 && !keys.some(isOdd)) {
    const list = keys.map(({ values }) => operand(dialect, stored, values[0]));
    return sql`${column} IN (${joined(list, ', ')})`;
  }
  const isKey = ({ values }: RowKey): Fragment =>
    chained(
      parts.map((part, at) => comparing(dialect, part.column, 'eq', values[at], part.stored)),
      'AND',
    );
  return chained(keys.map(isKey), 'OR');
}
