import type { FilterValue } from '../../ast/nodes.js';
import type { BackEnd, Cells, Output } from '../../back-end/back-end.js';
import { allOf, anyOf } from '../../plan/logic.js';
import { compareStored } from '../../plan/plan-seek.js';
import type { OrderKey, Plan, Where } from '../../plan/plan.js';
import { layoutOf } from '../../rows/layout.js';
import { keyOrder } from '../cursors/cursor-values.js';
import { readSlice, rowsFrom, tiedKeys, type SliceRequest } from '../read-slice.js';
import type { Scheduler } from '../scheduler.js';
import { isKey, isSeekable, positionOutputs } from '../seek-keys.js';
import { circleGuard, fromList, inSteps, type Reader } from './reader.js';

/** What finds a row again: its place in the order, only its key, or nothing. */
export function comparisonOf(backEnd: BackEnd, plan: Plan): 'order' | 'key' | undefined {
  const comparison = (key: OrderKey): 'order' | 'equality' | undefined => {
    if (isSeekable(backEnd, key)) return 'order';
    return isKey(plan, key.ref) ? backEnd.comparesKey?.(key.ref) : undefined;
  };
  if (!plan.firstOf && plan.order.every((key) => comparison(key) === 'order')) return 'order';
  return keyOrder(plan).every(comparison) ? 'key' : undefined;
}

/** Each batch starts after the last row of the one before. */
export function rowsBySeeking(plan: Plan): Reader {
  const expectNew = circleGuard(plan);
  let from: SliceRequest['from'] = { offset: 0 };
  return async (scheduler, limit) => {
    const slice = await readSlice(scheduler, plan, { from, limit, withCoordinates: true });
    const { ends } = slice;
    if (!ends) return slice;
    expectNew(ends[1]);
    from = { coordinates: ends[1], tied: tiedKeys(ends), inclusive: false, backwards: false };
    return slice;
  };
}

/** Half of what the most limited driver binds in one statement. */
const MOST_KEY_VALUES = 500;

/** The keys are read first, in order. A batch has those of its rows that still match. */
export function rowsByKeys(plan: Plan, step: number): Reader {
  const keys = keyOrder(plan);
  return fromList(
    (scheduler) => allCells(scheduler, plan, positionOutputs(keys), step),
    (scheduler, found) => {
      const where = allOf([plan.where, hasOneOf(keys, found)]);
      const request = { from: { offset: 0 }, limit: found.length, withCoordinates: false };
      return readSlice(scheduler, { ...plan, where, firstOf: undefined }, request);
    },
    Math.ceil(MOST_KEY_VALUES / keys.length),
  );
}

function hasOneOf(keys: readonly OrderKey[], found: readonly Cells[]): Where {
  const { ref } = keys[0]!;
  const isAsShown = ['int', 'bigint', 'string'].includes(ref.field.type) && !ref.field.isConverted;
  if (keys.length === 1 && isAsShown)
    return { kind: 'in', ref, values: found.flat() as FilterValue[], negated: false, stored: true };
  const isRow = (cells: Cells): Where =>
    allOf(keys.map((key, at) => compareStored(key.ref, 'eq', cells[at] as FilterValue)));
  return anyOf(found.map(isRow));
}

/** All the rows are read first, so their number is limited. Only their includes are read in batches. */
export function rowsAtOnce(plan: Plan, step: number): Reader {
  const { selection, limits } = plan;
  return fromList(
    async (scheduler) => {
      const { outputs } = layoutOf(selection, () => undefined);
      const found = await allCells(scheduler, plan, outputs, step, limits.scannedRows + 1);
      if (found.length <= limits.scannedRows) return found;
      throw new Error(
        `iterate cannot compare the key of ${selection.model.name} (${selection.model.key.join(', ')}), so it reads all the rows at once, ` +
          `and there are more than limits.scannedRows (${limits.scannedRows})`,
      );
    },
    (scheduler, found) => rowsFrom(scheduler, plan, found),
  );
}

async function allCells(
  { backEnd }: Scheduler,
  { where, order, firstOf }: Plan,
  outputs: readonly Output[],
  step: number,
  most?: number,
): Promise<Cells[]> {
  if (where === false) return [];
  const read = { where, order, outputs, ...(firstOf && { firstOf }) };
  return inSteps((offset, limit) => backEnd.readRows({ ...read, offset, limit }), step, most);
}
