import type { Group, GroupsRead } from '../../../back-end/back-end.js';
import type { FieldRef } from '../../../plan/plan.js';
import { keyFrom } from '../keys.js';
import { orderInMemory, toOrderBy } from '../order.js';
import type { Rows } from '../rows.js';
import { Selection } from '../selection.js';
import { asShown, fromPrisma } from '../values.js';
import { isOwn } from './aggregates.js';

const isInDatabase = (rows: Rows, refs: readonly FieldRef[]): boolean =>
  refs.every((ref) => isOwn(ref) && rows.isShownAsStored(ref));

export async function readGroups(
  rows: Rows,
  { refs, order, commonestFirst, offset, limit }: GroupsRead,
): Promise<Group[]> {
  const orderBy = isInDatabase(rows, refs) && toOrderBy(order, rows.model);
  if (orderBy) {
    const byCount = commonestFirst ? [{ _count: { [rows.model.key[0]!]: 'desc' } }] : [];
    return groupBy(rows, refs, { orderBy: [...byCount, ...orderBy], skip: offset, take: limit });
  }
  const parameter = commonestFirst ? 'facets' : 'distinct';
  const sorted = order.map(({ ref }) => ref);
  const groups = await groupInMemory(rows, sorted, parameter);
  const compare = await orderInMemory(rows, order, groups, parameter);
  return groups
    .sort((a, b) => (commonestFirst && b.count - a.count) || compare(a.cells, b.cells))
    .slice(offset, offset + limit)
    .map(({ cells, count }) => ({
      cells: refs.map((ref) => asShown(ref.field, cells[sorted.indexOf(ref)])),
      count,
    }));
}

export async function countGroups(rows: Rows, refs: readonly FieldRef[]): Promise<number> {
  if (!isInDatabase(rows, refs)) return (await groupInMemory(rows, refs, 'distinct')).length;
  const window = { orderBy: { [refs[0]!.field.name]: 'asc' }, take: rows.scannedRows + 1 };
  return rows.withinScan(await groupBy(rows, refs, window), 'distinct').length;
}

async function groupBy(rows: Rows, refs: readonly FieldRef[], window: object): Promise<Group[]> {
  const by = refs.map(({ field }) => field.name);
  const groups = await rows.delegate.groupBy({ by, where: rows.where, _count: true, ...window });
  return groups.map((group) => ({
    cells: refs.map(({ field }) => asShown(field, fromPrisma(field, group[field.name]))),
    count: group._count as number,
  }));
}

async function groupInMemory(
  rows: Rows,
  refs: readonly FieldRef[],
  parameter: 'facets' | 'distinct',
): Promise<Group[]> {
  const selection = new Selection(rows.model);
  selection.key();
  const readers = refs.map((ref) => selection.value(ref));
  const groups = new Map<string, Group>();
  for (const row of await rows.scan(selection, parameter)) {
    const { id, values } = keyFrom(readers.map((read) => read(row)));
    groups.set(id, { cells: values, count: (groups.get(id)?.count ?? 0) + 1 });
  }
  return [...groups.values()];
}
