import type { Adapter, Cells, Output } from '../back-end/back-end.js';
import { allOf } from '../plan/logic.js';
import { planSeek, reversed, type Coordinate, type Position } from '../plan/plan-seek.js';
import type { Plan } from '../plan/plan.js';
import { layoutOf, type Row } from '../rows/layout.js';
import { cachedBy } from '../schema/lazy.js';
import { fillIncludes, IncludeBudget } from './includes.js';
import type { Scheduler } from './scheduler.js';
import {
  cannotAdvance,
  isSamePlace,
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
}

const NO_OUTPUTS: readonly Output[] = [];

/** The same list for the same parts, so that an adapter can keep what it writes for it. */
const joinedOutputs = cachedBy((own: readonly Output[]) =>
  cachedBy((positions: readonly Output[]) => [...own, ...positions]),
);

export async function readSlice(
  adapter: Adapter,
  scheduler: Scheduler,
  plan: Plan,
  request: SliceRequest,
): Promise<Slice> {
  const { includedRows } = plan.limits;
  const budget = new IncludeBudget(includedRows, request.isUnpaged ? 'filter' : undefined);
  const layout = layoutOf(plan.selection, budget.spendOne);
  const { from } = request;
  const positions = request.withCoordinates ? positionOutputs(plan.order) : NO_OUTPUTS;
  const coordinatesOf = (cells: Cells): Coordinate[] =>
    toCoordinates(cells.slice(layout.outputs.length));
  const outputs = joinedOutputs(layout.outputs)(positions);
  const { found, total } = await readCells(adapter, plan, request, outputs);
  const left = 'coordinates' in from && !from.inclusive && from.coordinates;
  if (left && found.some((cells) => isSamePlace(coordinatesOf(cells), left)))
    throw cannotAdvance(plan);
  const kept = found.slice(0, request.limit);
  const isBackwards = 'backwards' in from && from.backwards;
  if (isBackwards) kept.reverse();
  if (kept.length === 1) budget.remedy = 'relations';
  const rows = kept.map(layout.build);
  if (layout.pending.length > 0) await fillIncludes(adapter, scheduler, layout, budget);

  const hasMore = found.length > request.limit;
  if (!request.withCoordinates || kept.length === 0) return { rows, hasMore, total };
  const last = kept.length - 1;
  const coordinatesAt = (index: number): Coordinate[] | undefined => {
    const cells = found[isBackwards ? last - index : index];
    return cells && coordinatesOf(cells);
  };
  return { rows, hasMore, ends: [coordinatesAt(0)!, coordinatesAt(last)!], coordinatesAt, total };
}

async function readCells(
  adapter: Adapter,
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
    const both =
      withTotal && !firstOf && adapter.readRowsAndCount
        ? await adapter.readRowsAndCount(read)
        : undefined;
    return both ? { found: both.rows, total: both.total } : { found: await adapter.readRows(read) };
  }

  let found: Cells[] = [];
  const keys = await seekKeys(adapter, plan);
  for (const { where: inRange, order } of planSeek(from.backwards ? reversed(keys) : keys, from)) {
    const within = allOf([where, inRange]);
    if (within === false || found.length === limit) continue;
    const read = { where: within, order, outputs, offset: 0, limit: limit - found.length };
    found = found.concat(await adapter.readRows(read));
  }
  return { found };
}

/** How many leading keys a slice's first and last row share. */
export function tiedKeys([first, last]: NonNullable<Slice['ends']>): number {
  const differing = first.findIndex((value, index) => value !== last[index]);
  return differing < 0 ? first.length - 1 : differing;
}
