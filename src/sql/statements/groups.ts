import type { Group, GroupsRead } from '../../back-end/back-end.js';
import type { FieldRef, Where } from '../../plan/plan.js';
import { isRanked } from '../clauses/enum-order.js';
import { columnOf, valueAt } from '../clauses/expressions.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { orderBy } from '../clauses/order-clause.js';
import { SelectList } from '../clauses/select-list.js';
import { joined, sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';
import { countOf, type Root, type Select } from './rows.js';

/** Values are named in an inner query, since GROUP BY cannot match expressions with parameters. */
function grouped(
  context: Context,
  { source }: Root,
  where: Where,
  refs: readonly FieldRef[],
): Fragment {
  const from = FromClause.of(source, context);
  const values = refs.map((ref, index) => sql`${valueAt(ref, from)} AS g${String(index)}`);
  const rows = sql`SELECT ${joined(values, ', ')} ${from.narrow(where).written()}`;
  const names = refs.map((_, index) => `g${index}`).join(', ');
  return sql`(SELECT ${names}, COUNT(*) AS members FROM (${rows}) ungrouped GROUP BY ${names})`;
}

export function selectGroups(context: Context, root: Root, read: GroupsRead): Select<Group> {
  const from = FromClause.of({ from: grouped(context, root, read.where, read.refs) }, context);
  const named = (ref: FieldRef): FieldRef => {
    const field: Column = {
      ...columnOf(ref),
      expression: (alias) => `${alias}.g${read.refs.indexOf(ref)}`,
    };
    return { via: [], field, nullable: ref.nullable };
  };
  const list = new SelectList(root.table, from);
  const cells = list.cells(read.refs.map((ref) => ({ kind: 'value', ref: named(ref) })));
  const keys = read.order.map((key) => ({ ...key, ref: named(key.ref) }));
  const sorted = orderBy(keys, from, ...(read.commonestFirst ? ['members DESC'] : []));
  // Values that an enum does not declare share a rank, but each is a group of its own.
  const apart = keys.filter(({ ref }) => isRanked(ref)).map(({ ref }) => valueAt(ref, from));
  const order = joined([sorted, ...apart], ', ');
  const window = context.dialect.window(read.limit, read.offset);
  return {
    fragment: sql`SELECT ${list.written()}, members ${from.written()} ${order} ${window}`,
    read: (row) => ({ cells: cells(row), count: Number(row.members) }),
  };
}

export function selectGroupCount(
  context: Context,
  root: Root,
  where: Where,
  refs: readonly FieldRef[],
): Select<number> {
  return countOf(sql`FROM ${grouped(context, root, where, refs)} combinations`);
}
