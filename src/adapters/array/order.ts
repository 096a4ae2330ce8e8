import type { Cells, Group } from '../../paging/adapter.js';
import { comparatorFor, identityOf, orderOf } from '../../plan/in-memory.js';
import type { FieldRef, OrderKey } from '../../plan/plan.js';
import { valueOf, type Row } from './evaluate.js';

const comparing = (order: readonly OrderKey[]): ((a: Cells, b: Cells) => number) =>
  orderOf(
    order,
    order.map(({ ref }) => comparatorFor(ref.field)),
    false,
  );

export function sorted(rows: readonly Row[], order: readonly OrderKey[]): Row[] {
  const readers = order.map(({ ref }) => valueOf(ref));
  const compare = comparing(order);
  return rows
    .map((row) => ({ row, cells: readers.map((read) => read(row)) }))
    .sort((a, b) => compare(a.cells, b.cells))
    .map(({ row }) => row);
}

export function groupsOf(rows: readonly Row[], refs: readonly FieldRef[]): Group[] {
  const readers = refs.map(valueOf);
  const groups = new Map<string, Group>();
  for (const row of rows) {
    const cells = readers.map((read) => read(row));
    const id = idOf(cells, refs);
    groups.set(id, { cells, count: (groups.get(id)?.count ?? 0) + 1 });
  }
  return [...groups.values()];
}

export function inGroupOrder(
  groups: readonly Group[],
  refs: readonly FieldRef[],
  order: readonly OrderKey[],
  commonestFirst: boolean,
): Group[] {
  const compare = comparing(order);
  return groups
    .map((group) => ({ group, keys: order.map(({ ref }) => group.cells[refs.indexOf(ref)]) }))
    .sort((a, b) => (commonestFirst && b.group.count - a.group.count) || compare(a.keys, b.keys))
    .map(({ group }) => group);
}

/** The same text for equal values. */
export const idOf = (cells: Cells, refs: readonly FieldRef[]): string =>
  JSON.stringify(
    cells.map((cell, at) => (cell === null ? null : String(identityOf(refs[at]!.field, cell)))),
  );
