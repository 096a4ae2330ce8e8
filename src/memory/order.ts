import type { Cells, Group } from '../back-end/back-end.js';
import type { FieldRef, OrderKey, Summary } from '../plan/plan.js';
import { comparatorFor, identityOf, orderOf } from './compare.js';
import { valueOf, type Row } from './evaluate.js';
import { resultsOf, summarize } from './summary.js';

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

/** Of the rows that share the values of `refs`, the first. */
export function firstRows(
  rows: readonly Row[],
  refs: readonly FieldRef[] | undefined,
): readonly Row[] {
  if (!refs) return rows;
  const [readers, seen] = [refs.map(valueOf), new Set<string>()];
  return rows.filter(
    (row) =>
      seen.size <
      seen.add(
        idOf(
          readers.map((read) => read(row)),
          refs,
        ),
      ).size,
  );
}

export function summaryOf(rows: readonly Row[], summary: Summary): Cells[] {
  const keys = summary.keys.map(({ of }) => valueOf(of));
  const values = summary.aggregates.map(({ of }) => of && valueOf(of));
  const parts = rows.map((row) => ({
    keys: keys.map((read) => read(row)),
    values: values.map((read) => read?.(row)),
  }));
  const places = summary.order.map(({ ref }) => resultsOf(summary).indexOf(ref));
  const compare = comparing(summary.order);
  return summarize(parts, summary)
    .map((cells) => ({ cells, keys: places.map((at) => cells[at]) }))
    .sort((a, b) => compare(a.keys, b.keys))
    .map(({ cells }) => cells);
}

/** The same text for equal values. */
export const idOf = (cells: Cells, refs: readonly FieldRef[]): string =>
  JSON.stringify(
    cells.map((cell, at) => (cell === null ? null : String(identityOf(refs[at]!.field, cell)))),
  );
