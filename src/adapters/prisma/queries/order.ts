import type { ParameterName } from '../../../ast/parameter-name.js';
import type { RowKey } from '../../../back-end/back-end.js';
import type { Comparator } from '../../../memory/compare.js';
import { cellsReader, firstOfEach, idOf, sorted } from '../../../memory/order.js';
import { isNull, not } from '../../../plan/logic.js';
import type { FieldRef, OrderKey } from '../../../plan/plan.js';
import { hasSmallestNulls, type Rows } from './rows.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import { Selection, type Reader } from './selection.js';
import { nested, type PrismaObject } from '../values.js';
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
  if (
    expression?.kind === 'aggregate' &&
    !expression.of &&
    !expression.via[0] &&
    expression.where === true
  )
    return { [expression.relation.name]: { _count: direction } };
  const isTextEnum = field.type === 'enum' && model.datamodel.provider === 'sqlite';
  if (expression || isTextEnum || via.some(({ scope }) => scope !== undefined)) return undefined;
  const native = hasSmallestNulls(model) === (direction === 'asc') ? 'first' : 'last';
  const isAsNative = !nulls || nullsSettled || nulls === native;
  // On MySQL, Prisma places nulls by a key of its own, which no index holds.
  const isLeftOut = isAsNative && model.datamodel.provider === 'mysql';
  if (nulls && field.nullable && !isLeftOut)
    return nested([...via, field], { sort: direction, nulls });
  // Prisma takes `nulls` only for an optional field, not for a required one behind an optional relation.
  return isAsNative ? nested([...via, field], direction) : undefined;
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
    ? loadNullsSeparately(rows, selection, { ...window, order: settled })
    : loadSortedInMemory(rows, selection, window);
}

/** All the rows, in any order that `loadInOrder` gives. */
export const scanInOrder = (
  rows: Rows,
  selection: Selection,
  order: readonly OrderKey[],
  parameter: ParameterName,
): Promise<PrismaObject[]> =>
  rows.withinLimit(selection, parameter, (limit) =>
    loadInOrder(rows, selection, { order, offset: 0, limit }),
  );

/** As `loadInOrder`, but of the rows that share their values of `refs`, only the first counts. */
export async function loadFirstOfEach(
  rows: Rows,
  selection: Selection,
  { order, offset, limit }: Window,
  refs: readonly FieldRef[],
): Promise<PrismaObject[]> {
  const slim = new Selection(rows.model);
  const [keyOf, cellsOf] = [slim.key(), cellsReader(refs, (ref) => slim.value(ref))];
  const all = await scanInOrder(rows, slim, order, 'distinct');
  const firsts = firstOfEach(all, (row) => idOf(cellsOf(row), refs));
  return reloaded(rows, selection, firsts.slice(offset, offset + limit), keyOf);
}

/** Rows that were loaded with little more than their key, loaded again with `selection`. */
async function reloaded(
  rows: Rows,
  selection: Selection,
  slimRows: readonly PrismaObject[],
  keyOf: Reader<RowKey | null>,
): Promise<PrismaObject[]> {
  const keys = slimRows.map((row) => keyOf(row)!);
  const found = await rows.loadByKeys(selection, keys);
  return keys.map(({ id }) => found.get(id)).filter((row) => row !== undefined);
}

/** Prisma cannot place the first key's nulls, so the rows with and without one are read in turn. */
async function loadNullsSeparately(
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

async function loadSortedInMemory(
  rows: Rows,
  selection: Selection,
  { order: whole, offset, limit }: Window,
): Promise<PrismaObject[]> {
  // The database orders by the last keys, whose microseconds Prisma drops. The stable sort keeps that.
  const split = whole.findLastIndex((key) => !toTerm(key, rows.model)) + 1;
  const [order, last] = [whole.slice(0, split), whole.slice(split)];
  const slim = new Selection(rows.model);
  const keyOf = slim.key();
  const readers = order.map(({ ref }) => slim.value(ref));
  const all = await rows.scan(slim, 'sort', last[0] && toOrderBy(last, rows.model));
  const comparators: Comparator[] = [];
  for (const [at, { ref }] of order.entries())
    comparators.push(await rows.comparator(ref, all.map(readers[at]!), 'sort'));
  const collation = { comparators, nullsAreSmallest: rows.nullsAreSmallest };
  const inOrder = sorted(all, order, (row) => readers.map((read) => read(row)), collation);
  return reloaded(rows, selection, inOrder.slice(offset, offset + limit), keyOf);
}
