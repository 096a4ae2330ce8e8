import type { BackEnd } from '../../back-end/back-end.js';
import { LateProblem } from '../../back-end/refusals.js';
import type { Cursor } from '../../cursor/cursor.js';
import { isOmitted, type KeysetCursor, type Omitted } from '../../cursor/cursor.js';
import { digestOf, placeDigest, sortDigest } from '../../cursor/digests.js';
import { allOf } from '../../plan/logic.js';
import { compareStored, type Coordinate, type Position } from '../../plan/plan-seek.js';
import type { Plan } from '../../plan/plan.js';
import type { SliceRequest } from '../read-slice.js';
import { canSeek, isKey, positionOutputs, toCoordinates } from '../seek-keys.js';
import { keyAmong, keyOrder, typed } from './cursor-values.js';

type Place = Position & { backwards: boolean };

/**
 * Checks a client's cursor against the plan, and reads again whatever it left out. If its row has
 * changed or gone, a neighbour marks the place; failing that, the start of its text does.
 */
export async function positionOf(
  backEnd: BackEnd,
  plan: Plan,
  cursor: KeysetCursor,
): Promise<Place> {
  const { values, inclusive, tied, backwards } = cursor;
  if (!canSeek(backEnd, plan) || values.length !== plan.order.length)
    throw new LateProblem('cursor', 'cursor_from_other_sort');
  const held = values.map((value, index) => {
    const { ref } = plan.order[index]!;
    const checked = isOmitted(value) ? null : typed(ref, value);
    if (checked === undefined || (checked === null && isKey(plan, ref)))
      throw new LateProblem('cursor', 'bad_cursor');
    return checked;
  });
  if (!values.some(isOmitted)) return { coordinates: held, inclusive, tied, backwards };

  const current = await coordinatesNow(backEnd, plan, keyAmong(plan, held));
  const known = values.map((value, index) => {
    if (!isOmitted(value)) return held[index];
    const isUnchanged = current && digestOf(String(current[index])) === value.digest;
    return isUnchanged ? current[index] : undefined;
  });
  const beside = known.includes(undefined) && (await atNeighbour(backEnd, plan, cursor));
  if (beside) return beside;
  const coordinates = known.map((value, index) =>
    value === undefined ? byPrefix(plan, index, values[index] as Omitted) : value,
  );
  return { coordinates, inclusive, tied, backwards };
}

async function atNeighbour(
  backEnd: BackEnd,
  plan: Plan,
  { neighbours, tied, backwards }: KeysetCursor,
): Promise<Place | undefined> {
  for (const { key, digest, isLater } of neighbours) {
    const checked = keyOrder(plan).map(({ ref }, index) => typed(ref, key[index]));
    if (checked.some((value) => value === undefined || value === null)) continue;
    const coordinates = await coordinatesNow(backEnd, plan, checked as Coordinate[]);
    if (coordinates && placeDigest(coordinates) === digest)
      return { coordinates, inclusive: isLater !== backwards, tied, backwards };
  }
  return undefined;
}

function byPrefix(plan: Plan, index: number, { prefix }: Omitted): Coordinate {
  const { ref } = plan.order[index]!;
  const isText = ref.field.type === 'string' && typed(ref, prefix) !== undefined;
  if (!isText || prefix === undefined) throw new LateProblem('cursor', 'stale_cursor');
  return { prefix };
}

async function coordinatesNow(
  backEnd: BackEnd,
  plan: Plan,
  key: readonly Coordinate[],
): Promise<Coordinate[] | undefined> {
  const order = keyOrder(plan);
  const isTheRow = order.map(({ ref }, index) => compareStored(ref, 'eq', key[index] as never));
  const where = allOf([plan.scope, ...isTheRow]);
  if (where === false) return undefined;
  const outputs = positionOutputs(plan.order);
  const [cells] = await backEnd.readRows({ where, order, outputs, offset: 0, limit: 1 });
  return cells && toCoordinates(cells);
}

export type Start = Pick<SliceRequest, 'from' | 'limit'>;

/** Where a page starts, and the most rows that it can hold. */
export async function startOf(
  backEnd: BackEnd,
  plan: Plan,
  cursor: Cursor | undefined,
): Promise<Start> {
  const { offset, limit } = plan;
  if (!cursor) return { from: { offset }, limit };
  if (cursor.sort !== sortDigest(plan)) throw new LateProblem('cursor', 'cursor_from_other_sort');
  if (!('offset' in cursor)) return { from: await positionOf(backEnd, plan, cursor), limit };
  if (!cursor.backwards) return { from: { offset: cursor.offset }, limit };
  const before = Math.min(limit, cursor.offset);
  return { from: { offset: cursor.offset - before }, limit: before };
}
