import type { BackEnd, Cells, Output, RowsRead } from '../back-end/back-end.js';
import type { Coordinate } from '../plan/plan-seek.js';
import type { OrderKey } from '../plan/plan.js';
import { isOwnStored } from '../plan/shapes.js';
import { cachedBy } from '../schema/lazy.js';
import type { FieldType } from '../schema/model.js';

/** Rows read on each side of a window, so that a short tie at its edge is seen whole. */
const SLACK = 4;

/** The first key's value in the last row of a window. */
interface Edge {
  readonly value: Coordinate;
  /** Its tie goes on past what was read. */
  readonly isLong: boolean;
  /** No row has an earlier value. */
  readonly isFirst: boolean;
}

const matching = (form: RegExp) => (cell: unknown) => typeof cell === 'string' && form.test(cell);

/** The positions that JavaScript compares as the database does. Text never is: its collation decides. */
const COMPARABLE: Partial<Record<FieldType, (cell: unknown) => boolean>> = {
  int: Number.isSafeInteger,
  bigint: matching(/^-?\d+$/),
  float: Number.isFinite,
  date: matching(/^(?!0000)\d{4}-\d\d-\d\d$/),
  datetime: matching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
  objectId: matching(/^[\da-f]{24}$/),
};

const typeOf = ({ ref: { field } }: OrderKey): FieldType => (field.stored ?? field).type;

const positionOf = cachedBy((ref: OrderKey['ref']): Output => ({ kind: 'position', ref }));

/** The same list for the same parts, so that an adapter can keep what it writes for it. */
const withOutput = cachedBy((outputs: readonly Output[]) =>
  cachedBy((last: Output): readonly Output[] => [...outputs, last]),
);

/**
 * Reads a window by the first key alone, which any index on that key gives. The result has the rows
 * if their ties could be put in order here. Otherwise it has the edge, if that can bound another read.
 */
export async function readByFirstKey(
  backEnd: BackEnd,
  read: RowsRead,
): Promise<{ rows?: readonly Cells[]; edge?: Edge }> {
  const { order, outputs: own } = read;
  const isKnown = (key: OrderKey): boolean =>
    typeOf(key) in COMPARABLE &&
    key.ref.field.type !== 'enum' &&
    key.ref.field.type !== 'boolean' &&
    isOwnStored(key.ref) &&
    backEnd.canSeek(key);
  const keys = order.every(isKnown) ? order : order.slice(0, 1);
  const outputs = keys.reduce((list, { ref }) => withOutput(list)(positionOf(ref)), own);
  const start = Math.min(read.offset, SLACK);
  const [offset, limit] = [read.offset - start, start + read.limit + SLACK];
  const found = await backEnd.readRows({ ...read, order: [order[0]!], outputs, offset, limit });
  const end = Math.min(start + read.limit, found.length);
  const windowOf = (rows: readonly Cells[]): Cells[] =>
    rows.slice(start, end).map((cells) => cells.slice(0, own.length));
  if (end <= start || offset + found.length === 1) return { rows: windowOf(found) };

  const values = found.map((cells) => (cells[own.length] ?? null) as Coordinate);
  const value = values[end - 1]!;
  const isLong = found.length === limit && value === values.at(-1);
  const isCut = isLong || (offset > 0 && values[start] === values[0]);
  const needed = new Set(values).size === values.length ? 1 : order.length;
  const isComparable = (key: OrderKey, at: number): boolean =>
    isKnown(key) && found.every((cells) => COMPARABLE[typeOf(key)]!(cells[own.length + at]));
  if (!isCut && needed <= keys.length && keys.slice(0, needed).every(isComparable)) {
    const sorted = needed === 1 ? found : [...found].sort(comparing(keys, own.length));
    return { rows: windowOf(sorted) };
  }
  if (found.length < limit || !isBound(order[0]!, value)) return {};
  return { edge: { value, isLong, isFirst: offset === 0 && value === values[0] } };
}

/** An odd value, such as a zero date or one of another type, may not be found again by comparing. */
function isBound(key: OrderKey, value: Coordinate): boolean {
  if (value === null || typeof value === 'boolean') return true;
  if (typeof value === 'object' || /^\0|\uFFFD/.test(String(value))) return false;
  return key.ref.field.type === 'enum' || (COMPARABLE[typeOf(key)]?.(value) ?? true);
}

function comparing(keys: readonly OrderKey[], first: number): (a: Cells, b: Cells) => number {
  return (a, b) => {
    for (const [at, key] of keys.entries()) {
      const [one, other] = [a[first + at] as string, b[first + at] as string];
      if (one === other) continue;
      const isLess = typeOf(key) === 'bigint' ? BigInt(one) < BigInt(other) : one < other;
      return isLess === (key.direction === 'asc') ? -1 : 1;
    }
    return 0;
  };
}
