import type { RowKey } from '../../back-end/back-end.js';
import { orderOf, type Comparator } from '../../memory/compare.js';
import { isNull, not } from '../../plan/logic.js';
import type { FieldRef, OrderKey } from '../../plan/plan.js';
import { keyFrom } from './keys.js';
import { hasSmallestNulls, type Rows } from './rows.js';
import type { PrismaModel } from './schema/prisma-model.js';
import { Selection } from './selection.js';
import { nested, type PrismaObject } from './values.js';
import { toWhere } from './where.js';

/** Undefined if Prisma cannot state that order. */
export function toOrderBy(
  order: readonly OrderKey[],
  model: PrismaModel,
): PrismaObject[] | undefined {
  const terms = order.map((key) => toTerm(key, model));
  return terms.every((term) => term !== undefined) ? terms : undefined;
}

function toTerm(
  { ref, direction, nulls, nullsSettled }: OrderKey,
  model: PrismaModel,
): PrismaObject | undefined {
  const { via, field, expression } = ref;
  if (expression?.kind === 'count' && expression.where === true)
    return { [expression.relation.name]: { _count: direction } };
  const isTextEnum = field.type === 'enum' && model.datamodel.provider === 'sqlite';
  if (expression || isTextEnum || via.some(({ scope }) => scope !== undefined)) return undefined;
  if (nulls && field.nullable) return nested([...via, field], { sort: direction, nulls });
  // Prisma takes `nulls` only for an optional field, not for a required one behind an optional relation.
  const native = hasSmallestNulls(model) === (direction === 'asc') ? 'first' : 'last';
  return !nulls || nullsSettled || nulls === native
    ? nested([...via, field], direction)
    : undefined;
}

export interface Window {
  readonly order: readonly OrderKey[];
  readonly offset: number;
  readonly limit: number;
}

/** Some consecutive rows of any order, by the cheapest way that gives it. */
export async function loadInOrder(
  rows: Rows,
  selection: Selection,
  window: Window,
): Promise<PrismaObject[]> {
  const { order, offset, limit } = window;
  const orderBy = toOrderBy(order, rows.model);
  if (orderBy)
    return rows.load(selection, { orderBy, take: limit, ...(offset > 0 && { skip: offset }) });
  const settled = [{ ...order[0]!, nullsSettled: true }, ...order.slice(1)];
  return toOrderBy(settled, rows.model)
    ? nullsApart(rows, selection, { ...window, order: settled })
    : keysFirst(rows, selection, window);
}

/** The same, among the rows that come first of all that share their values of `refs`. */
export async function loadFirstOfEach(
  rows: Rows,
  selection: Selection,
  { order, offset, limit }: Window,
  refs: readonly FieldRef[],
): Promise<PrismaObject[]> {
  const slim = new Selection(rows.model);
  const [keyOf, readers] = [slim.key(), refs.map((ref) => slim.value(ref))];
  const all = await loadInOrder(rows, slim, { order, offset: 0, limit: rows.scannedRows + 1 });
  const firsts = new Map<string, RowKey>();
  for (const row of rows.withinScan(all, 'distinct')) {
    const { id } = keyFrom(readers.map((read) => read(row)));
    if (!firsts.has(id)) firsts.set(id, keyOf(row)!);
  }
  return loadEach(rows, selection, [...firsts.values()].slice(offset, offset + limit));
}

async function loadEach(
  rows: Rows,
  selection: Selection,
  keys: readonly RowKey[],
): Promise<PrismaObject[]> {
  const found = await rows.loadByKeys(selection, keys);
  return keys.map(({ id }) => found.get(id)).filter((row) => row !== undefined);
}

async function nullsApart(
  rows: Rows,
  selection: Selection,
  { order, offset, limit }: Window,
): Promise<PrismaObject[]> {
  const { ref, nulls } = order[0]!;
  const leading = nulls === 'first' ? isNull(ref) : not(isNull(ref));
  const [head, tail] = [leading, not(leading)].map((where) =>
    rows.narrowed(toWhere(where) as PrismaObject),
  ) as [Rows, Rows];
  const found = await loadInOrder(head, selection, { order, offset, limit });
  if (found.length === limit) return found;
  const skipped =
    found.length > 0 || offset === 0 ? offset : await head.delegate.count({ where: head.where });
  return [
    ...found,
    ...(await loadInOrder(tail, selection, {
      order,
      offset: Math.max(offset - skipped, 0),
      limit: limit - found.length,
    })),
  ];
}

async function keysFirst(
  rows: Rows,
  selection: Selection,
  { order, offset, limit }: Window,
): Promise<PrismaObject[]> {
  const slim = new Selection(rows.model);
  const keyOf = slim.key();
  const readers = order.map(({ ref }) => slim.value(ref));
  const all = (await rows.scan(slim, 'sort')).map((row) => ({
    key: keyOf(row)!,
    cells: readers.map((read) => read(row)),
  }));
  const compare = await orderInMemory(rows, order, all, 'sort');
  const keys = all
    .sort((a, b) => compare(a.cells, b.cells))
    .slice(offset, offset + limit)
    .map(({ key }) => key);
  return loadEach(rows, selection, keys);
}

export async function orderInMemory(
  rows: Rows,
  order: readonly OrderKey[],
  items: readonly { readonly cells: readonly unknown[] }[],
  parameter: 'sort' | 'facets' | 'distinct',
): Promise<ReturnType<typeof orderOf>> {
  const comparators: Comparator[] = [];
  for (const [index, { ref }] of order.entries()) {
    comparators.push(
      await rows.comparator(
        ref,
        items.map(({ cells }) => cells[index]),
        parameter,
      ),
    );
  }
  return orderOf(order, comparators, rows.nullsAreSmallest);
}
