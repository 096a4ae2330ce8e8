import type { Cells, Output, SummaryRead, SummaryWindow } from '../../back-end/back-end.js';
import { mapRefs } from '../../plan/logic.js';
import type { FieldRef } from '../../plan/plan.js';
import { resultColumn } from '../clauses/aggregates.js';
import { isRanked } from '../clauses/enum-order.js';
import { columnOf, valueAt } from '../clauses/expressions.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { keyColumn } from '../clauses/group-keys.js';
import { orderBy } from '../clauses/order-clause.js';
import { SelectList } from '../clauses/select-list.js';
import { joined, sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';
import { grouped, type Groups } from './grouped-rows.js';
import { countOf, type Root, type Select } from './rows.js';

/** The groups that pass `having`, and for each of the summary's refs, the column that holds it. */
function groupsOf(
  context: Context,
  root: Root,
  read: Groups,
): { from: FromClause; columns: Map<FieldRef, FieldRef> } {
  const columns = new Map<FieldRef, FieldRef>();
  const add = (ref: FieldRef, column: Omit<Column, 'expression'>, name: string): void => {
    const field: Column = { ...column, expression: (alias) => `${alias}.${name}` };
    columns.set(ref, { ...ref, field });
  };
  for (const [at, key] of read.keys.entries())
    add(key.ref, keyColumn(key, context.dialect), `g${at}`);
  for (const [at, { function: fn, ref, of }] of read.aggregates.entries())
    add(ref, resultColumn(fn, ref.field, of && columnOf(of)), `a${at}`);
  const from = FromClause.of({ from: grouped(context, root, read) }, context);
  return { from: from.narrow(mapRefs(read.having, (ref) => columns.get(ref)!)), columns };
}

export function selectSummary(
  context: Context,
  root: Root,
  read: SummaryRead,
  { offset, limit, withPositions }: SummaryWindow,
): Select<Cells> {
  const { from, columns } = groupsOf(context, root, read);
  const list = new SelectList(root.table, from);
  const outputs = Array.from(columns.values(), (ref): Output => ({ kind: 'value', ref }));
  for (const { ref } of withPositions ? read.keys : [])
    outputs.push({ kind: 'position', ref: columns.get(ref)! });
  const cells = list.cells(outputs);
  const order = orderOf(read, columns, from);
  const window = read.order[0] ? context.dialect.window(limit, offset) : '';
  return {
    fragment: sql`SELECT ${list.written()} ${from.written()} ${order} ${window}`,
    read: cells,
  };
}

function orderOf({ order }: Groups, columns: Map<FieldRef, FieldRef>, from: FromClause): Fragment {
  const keys = order.map((key) => ({ ...key, ref: columns.get(key.ref)! }));
  // Values that an enum does not declare share a rank, but each is a group of its own.
  const apart = keys.filter(({ ref }) => isRanked(ref)).map(({ ref }) => valueAt(ref, from));
  return joined([orderBy(keys, from), ...apart], ', ');
}

/** All the groups in order, for the app to run. It selects the refs that have `names`. */
export function selectNamedGroups(
  context: Context,
  root: Root,
  read: Groups,
  names: readonly (readonly [FieldRef, string])[],
): Fragment {
  const { from, columns } = groupsOf(context, root, read);
  const list = names.map(
    ([ref, name]) => sql`${valueAt(columns.get(ref)!, from)} AS ${context.dialect.quote(name)}`,
  );
  const order = orderOf(read, columns, from);
  return sql`SELECT ${joined(list, ', ')} ${from.written()} ${order}`;
}

export function selectSummaryCount(context: Context, root: Root, read: Groups): Select<number> {
  return countOf(groupsOf(context, root, read).from.written());
}
