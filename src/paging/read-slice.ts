import type { BackEnd, Cells, Output } from '../back-end/back-end.js';
import { allOf } from '../plan/logic.js';
import { planSeek, reversed, type Coordinate, type Position } from '../plan/plan-seek.js';
import type { Plan } from '../plan/plan.js';
import { layoutOf, type Layout, type Row } from '../rows/layout.js';
import { cachedBy } from '../schema/lazy.js';
import { fillIncludes, IncludeBudget } from './includes.js';
import { readInOrder } from './index-order.js';
import type { Scheduler } from './scheduler.js';
import {
  cannotAdvance,
  isSamePlace,
  isSameValue,
  positionOutputs,
  seekKeys,
  toCoordinates,
} from './seek-keys.js';

export interface SliceRequest {
  readonly from: { readonly offset: number } | (Position & { readonly backwards: boolean });
  readonly limit: number;
  readonly isUnpaged?: boolean;
  readonly withCoordinates: boolean;
  /** An exact total is wanted, should the adapter be able to read it along with the rows. */
  readonly withTotal?: boolean;
}

/** Consecutive rows, in the query's order. */
export interface Slice {
  readonly rows: Row[];
  /** There are more in the direction of reading. */
  readonly hasMore: boolean;
  /** The coordinates of the first and the last row. */
  readonly ends?: readonly [readonly Coordinate[], readonly Coordinate[]];
  /** The coordinates of any row, including the extra one that was read to tell `hasMore`. */
  readonly coordinatesAt?: (index: number) => readonly Coordinate[] | undefined;
  readonly total?: number;
  readonly includedRows?: number;
}

const NO_OUTPUTS: readonly Output[] = [];

/** The same list for the same parts, so that an adapter can keep what it writes for it. */
const joinedOutputs = cachedBy((own: readonly Output[]) =>
  cachedBy((positions: readonly Output[]) => [...own, ...positions]),
);

export async function readSlice(
  scheduler: Scheduler,
  plan: Plan,
  request: SliceRequest,
): Promise<Slice> {
  const building = startBuilding(plan, request.isUnpaged);
  const own = building.layout.outputs;
  const { from } = request;
  const positions = request.withCoordinates ? positionOutputs(plan.order) : NO_OUTPUTS;
  const coordinatesOf = (cells: Cells): Coordinate[] => toCoordinates(cells.slice(own.length));
  const outputs = joinedOutputs(own)(positions);
  const { found, total } = await readCells(scheduler.backEnd, plan, request, outputs);
  const left = 'coordinates' in from && !from.inclusive && from.coordinates;
  if (left && found.some((cells) => isSamePlace(coordinatesOf(cells), left)))
    throw cannotAdvance(plan);
  const kept = found.slice(0, request.limit);
  const isBackwards = 'backwards' in from && from.backwards;
  if (isBackwards) kept.reverse();
  const { rows, includedRows } = await rowsFrom(scheduler, plan, kept, building);

  const hasMore = found.length > request.limit;
  if (!request.withCoordinates || kept.length === 0) return { rows, hasMore, total, includedRows };
  const last = kept.length - 1;
  const coordinatesAt = (index: number): Coordinate[] | undefined => {
    const cells = found[isBackwards ? last - index : index];
    return cells && coordinatesOf(cells);
  };
  const ends = [coordinatesAt(0)!, coordinatesAt(last)!] as const;
  return { rows, hasMore, ends, coordinatesAt, total, includedRows };
}

function startBuilding(plan: Plan, isUnpaged = false): { budget: IncludeBudget; layout: Layout } {
  const budget = new IncludeBudget(plan.limits.includedRows, isUnpaged ? 'filter' : undefined);
  return { budget, layout: layoutOf(plan.selection, budget.spendOne) };
}

/** Builds the rows of `found`, and reads their includes. */
export async function rowsFrom(
  scheduler: Scheduler,
  plan: Plan,
  found: readonly Cells[],
  { budget, layout } = startBuilding(plan),
): Promise<Pick<Slice, 'rows' | 'includedRows'>> {
  if (found.length === 1) budget.remedy = 'relations';
  const rows = found.map(layout.build);
  if (layout.pending.length > 0) await fillIncludes(scheduler.backEnd, scheduler, layout, budget);
  return { rows, includedRows: plan.limits.includedRows - budget.left };
}

async function readCells(
  backEnd: BackEnd,
  plan: Plan,
  { from, limit: wanted, withTotal }: SliceRequest,
  outputs: readonly Output[],
): Promise<{ found: readonly Cells[]; total?: number }> {
  const { where, order, firstOf } = plan;
  // One row more than is wanted tells whether there are more.
  const limit = wanted + 1;
  if (where === false) return { found: [] };
  if ('offset' in from) {
    const { offset } = from;
    const read = firstOf
      ? { where, order, outputs, offset, limit, firstOf }
      : { where, order, outputs, offset, limit };
    if (withTotal && !firstOf && backEnd.readRowsAndCount) {
      const { rows, total } = await backEnd.readRowsAndCount(read);
      return { found: rows, total };
    }
    return { found: await readInOrder(backEnd, read) };
  }

  let found: Cells[] = [];
  const keys = await seekKeys(backEnd, plan);
  for (const { where: inRange, order } of planSeek(from.backwards ? reversed(keys) : keys, from)) {
    const within = allOf([where, inRange]);
    if (within === false || found.length === limit) continue;
    const read = { where: within, order, outputs, offset: 0, limit: limit - found.length };
    found = found.concat(await readInOrder(backEnd, read));
  }
  return { found };
}

/** How many leading keys a slice's first and last row share. */
export function tiedKeys([first, last]: NonNullable<Slice['ends']>): number {
  const differing = first.findIndex((value, index) => !isSameValue(value, last[index]!));
  return differing < 0 ? first.length - 1 : differing;
}
