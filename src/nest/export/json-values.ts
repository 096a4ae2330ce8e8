import { types } from 'node:util';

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
