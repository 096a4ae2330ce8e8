import type { Coordinate } from '../../plan/plan-seek.js';
import type { Plan } from '../../plan/plan.js';
import {
  digestOf,
  encodeCursor,
  type Cursor,
  type CursorValue,
  type Neighbour,
} from '../../validate/values/cursor.js';
import { tiedKeys, type Slice } from '../read-slice.js';
import { isKey } from '../seek-keys.js';
import { isOmitted, keyAmong, placeDigest, sortDigest, typed } from './cursor-values.js';

/** Longer text would soon make a URL that servers refuse. */
const LONGEST_TEXT = 200;

interface PageCursors {
  readonly nextCursor: string | null;
  readonly prevCursor: string | null;
}

/** `sent` is the cursor that led to the slice, if one did. */
export function cursorsFor(
  plan: Plan,
  slice: Slice,
  sent: Cursor | undefined,
  secret: string,
): PageCursors {
  const { ends, hasMore } = slice;
  const at = (backwards: boolean): string | null => {
    // The rows ahead have gone, but the way back is still there.
    if (!ends)
      return sent ? encodeCursor({ ...sent, backwards, inclusive: !sent.inclusive }, secret) : null;
    const values = ends[backwards ? 0 : 1].map((value, index) => toCursorValue(plan, index, value));
    const neighbours = values.some(isOmitted) ? neighboursOf(plan, slice, backwards) : [];
    const [sort, now] = [sent?.sort ?? sortDigest(plan), plan.now?.getTime() ?? 0];
    return encodeCursor(
      { sort, now, backwards, inclusive: false, tied: tiedKeys(ends), values, neighbours },
      secret,
    );
  };
  const hasNext = sent?.backwards || hasMore;
  const hasPrevious = sent?.backwards ? hasMore : sent !== undefined || plan.offset > 0;
  return { nextCursor: hasNext ? at(false) : null, prevCursor: hasPrevious ? at(true) : null };
}

/** What would not pass `typed` on its way back, such as NaN, is left out like long text. */
function toCursorValue(plan: Plan, index: number, value: Coordinate): CursorValue {
  const { ref } = plan.order[index]!;
  const isShort = typeof value !== 'string' || value.length <= LONGEST_TEXT || isKey(plan, ref);
  if (isShort && typed(ref, value) !== undefined) return value as CursorValue;
  const prefix = String(value)
    .slice(0, LONGEST_TEXT)
    .replace(/[\0\p{Surrogate}].*/su, '');
  const isText = (ref.field.stored ?? ref.field).type === 'string' && prefix !== '';
  return { digest: digestOf(String(value)), ...(isText && { prefix }) };
}

/** The rows on either side of the slice's first or last row, as far as they were read. */
function neighboursOf(plan: Plan, { rows, coordinatesAt }: Slice, isFirst: boolean): Neighbour[] {
  const edge = isFirst ? 0 : rows.length - 1;
  // The one outside the slice is tried first: an edited row may well stay next to its old place.
  return (isFirst ? [-1, 1] : [1, -1]).flatMap((step) => {
    const coordinates = coordinatesAt?.(edge + step);
    if (!coordinates) return [];
    const key = keyAmong(plan, coordinates) as CursorValue[];
    return [{ key, digest: placeDigest(coordinates), isLater: step > 0 }];
  });
}
