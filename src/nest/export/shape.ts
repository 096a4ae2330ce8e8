import { types } from 'node:util';
import type { Column } from '../../rows/columns.js';

/** Columns as a tree. A key with null is one cell, whatever its value holds. */
export type Shape = Map<string, Shape | null>;

export function shapeOf(columns: readonly Column[]): Shape {
  const shape: Shape = new Map();
  for (const key of new Set(columns.map(([first]) => first!))) {
    const rests = columns.filter(([first]) => first === key).map((column) => column.slice(1));
    shape.set(key, rests.some((rest) => rest.length === 0) ? null : shapeOf(rests));
  }
  return shape;
}

export function columnsIn(shape: Shape): Column[] {
  return [...shape].flatMap(([key, inner]) =>
    inner ? columnsIn(inner).map((column) => [key, ...column]) : [[key]],
  );
}

const isAbsent = (value: unknown): boolean => value === null || value === undefined;

/** Only what JSON would show: no inherited or hidden property. */
const memberOf = (owner: Members, key: string): unknown =>
  Object.prototype.propertyIsEnumerable.call(owner, key) ? asJson(owner[key]) : undefined;

/**
 * `expected`, and all else that the sample holds. With nothing expected, nested objects get dotted
 * columns if they all have the same keys. Others are taken for JSON, whose keys are not fixed.
 */
export function widened(expected: Shape | undefined, sample: readonly Members[]): Shape {
  const shape: Shape = new Map();
  for (const key of new Set([...(expected?.keys() ?? []), ...sample.flatMap(Object.keys)])) {
    const values = sample.map((row) => memberOf(row, key)).filter((value) => !isAbsent(value));
    const inner = expected?.get(key) ?? undefined;
    const isNested = values.every(hasMembers) && (expected ? inner : haveSameKeys(values));
    shape.set(key, isNested ? widened(inner, values as Members[]) : null);
  }
  return shape;
}

function haveSameKeys(objects: readonly Members[]): boolean {
  const lists = new Set(objects.map((object) => JSON.stringify(Object.keys(object).sort())));
  return lists.size === 1 && !lists.has('[]');
}

/** A value for each column. It throws if the row holds a value that has no column. */
export function cellsOf(shape: Shape, row: unknown, cells: unknown[] = [], at = ''): unknown[] {
  const members = row ?? {};
  if (!hasMembers(members)) throw noColumn(at.slice(0, -1));
  for (const key of Object.keys(members))
    if (!shape.has(key) && !isAbsent(members[key])) throw noColumn(at + key);
  for (const [key, inner] of shape) {
    const value = memberOf(members, key);
    if (inner) cellsOf(inner, value, cells, `${at}${key}.`);
    else cells.push(value);
  }
  return cells;
}

const noColumn = (path: string): Error =>
  new Error(
    `A row holds "${path}", which the header has no column for. Give exportRows the option columns.`,
  );

/** The value at a dotted path, as the row holds it. Through a list, it is the list of each item's value. */
export function valueAt(holder: unknown, path: string): unknown {
  const owner = asJson(holder);
  if (Array.isArray(owner)) return owner.map((item) => valueAt(item, path));
  if (!hasMembers(owner)) return undefined;
  const keys = Object.keys(owner);
  if (keys.includes(path)) return owner[path];
  const key = keys.find((one) => path.startsWith(`${one}.`));
  return key === undefined ? undefined : valueAt(owner[key], path.slice(key.length + 1));
}

export type Members = Record<string, unknown>;

export const hasMembers = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** What JSON would make of a value's outermost level, but nothing that JSON would lose or refuse. */
export function asJson(value: unknown): unknown {
  const { toJSON } = (hasMembers(value) && !ArrayBuffer.isView(value) ? value : {}) as Members;
  return kept(typeof toJSON === 'function' ? toJSON.call(value) : value);
}

function kept(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64');
  if (types.isMap(value)) return Object.fromEntries(value as Map<string, unknown>);
  return types.isSet(value) ? [...value] : value;
}

function replacer(this: Members, key: string, value: unknown): unknown {
  // By now a Buffer's own `toJSON` has made a list of numbers of it.
  return kept(typeof value === 'object' && ArrayBuffer.isView(this[key]) ? this[key] : value);
}

export const jsonText = (value: unknown): string => JSON.stringify(value, replacer) ?? 'null';
