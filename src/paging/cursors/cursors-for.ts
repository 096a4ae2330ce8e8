import type { BackEnd } from '../../back-end/back-end.js';
import { isOmitted, type Cursor, type CursorValue, type Neighbour } from '../../cursor/cursor.js';
import { LONGEST_TEXT, omitted, placeDigest, sortDigest } from '../../cursor/digests.js';
import { allOf } from '../../plan/logic.js';
import { planSeek, reversed, type Coordinate } from '../../plan/plan-seek.js';
import type { Plan } from '../../plan/plan.js';
import { tiedKeys, type Slice } from '../read-slice.js';
import { isKey, seekKeys } from '../seek-keys.js';
import { keyAmong, typed } from './cursor-values.js';

/** A slice, and how it was reached. */
interface Reached {
  readonly slice: Slice;
  /** Undefined if it was sought by a row's values. */
  readonly offset: number | undefined;
  readonly sent: Cursor | undefined;
}

export function hasRowsAfter({ slice, offset, sent }: Reached): boolean {
  return slice.hasMore || (offset === undefined && sent!.backwards);
}

const hasRowsBefore = ({ slice, offset, sent }: Reached): boolean =>
  offset === undefined ? !sent!.backwards || slice.hasMore : offset > 0;

/** The cursor to the next page, or to the previous one. Undefined if there is none. Groups have none. */
export async function cursorFrom(
  backEnd: BackEnd,
  plan: Plan,
  reached: Reached,
  backwards: boolean,
): Promise<Cursor | undefined> {
  if (plan.groups || !(backwards ? hasRowsBefore : hasRowsAfter)(reached)) return undefined;
  const { slice, offset, sent } = reached;
  const { ends, rows } = slice;
  // The page is empty because its rows were deleted, so the cursor that led here is turned round.
  if (!ends && sent && 'inclusive' in sent)
    return { ...sent, backwards, inclusive: !sent.inclusive };

  const [sort, now] = [sent?.sort ?? sortDigest(plan), plan.now?.getTime() ?? 0];
  const values = ends?.[backwards ? 0 : 1].map((value, index) => toCursorValue(plan, index, value));
  if (ends && values && holdsKey(plan, values)) {
    const neighbours = values.some(isOmitted) ? neighboursOf(plan, slice, backwards) : [];
    return { sort, now, backwards, inclusive: false, tied: tiedKeys(ends), values, neighbours };
  }
  const first = offset ?? (await countBefore(backEnd, plan, ends![0]));
  return backwards && first === 0
    ? undefined
    : { sort, now, backwards, offset: backwards ? first : first + rows.length };
}

/** A key that is not of its declared type could not be read back from a cursor. */
function holdsKey(plan: Plan, values: readonly CursorValue[]): boolean {
  return plan.order.every(
    ({ ref }, index) => !isKey(plan, ref) || (values[index] !== null && !isOmitted(values[index]!)),
  );
}

async function countBefore(
  backEnd: BackEnd,
  plan: Plan,
  coordinates: readonly Coordinate[],
): Promise<number> {
  const keys = reversed(await seekKeys(backEnd, plan));
  let count = 0;
  for (const range of planSeek(keys, { coordinates, inclusive: false, tied: 0 })) {
    const where = allOf([plan.where, range.where]);
    if (where) count += await backEnd.countRows(where);
  }
  return count;
}

/** A value that `typed` would refuse in a client's cursor, such as NaN, is left out like long text. */
function toCursorValue(plan: Plan, index: number, value: Coordinate): CursorValue {
  const { ref } = plan.order[index]!;
  const isShort = typeof value !== 'string' || value.length <= LONGEST_TEXT || isKey(plan, ref);
  if (isShort && typed(ref, value) !== undefined) return value as CursorValue;
  return omitted(String(value), (ref.field.stored ?? ref.field).type === 'string');
}

/** The rows on either side of the slice's first or last row, as far as they were read. */
function neighboursOf(plan: Plan, { rows, coordinatesAt }: Slice, isFirst: boolean): Neighbour[] {
  const edge = isFirst ? 0 : rows.length - 1;
  // The neighbour outside the slice comes first, since an edited row may stay next to its old place.
  return (isFirst ? [-1, 1] : [1, -1]).flatMap((step) => {
    const coordinates = coordinatesAt?.(edge + step);
    if (!coordinates) return [];
    const key = keyAmong(plan, coordinates) as CursorValue[];
    return [{ key, digest: placeDigest(coordinates), isLater: step > 0 }];
  });
}
