import type { JsonKeyType } from '../ast/json-types.js';
import { isPlainObject } from '../values/as-text.js';
import { toDate } from '../values/dates.js';

const isText = (value: unknown): value is string => typeof value === 'string';

const HAS_TYPE: Record<JsonKeyType, (value: unknown) => boolean> = {
  string: isText,
  float: Number.isFinite,
  boolean: (value) => typeof value === 'boolean',
  date: (value) => isText(value) && toDate(value) === value,
  'string[]': (value) => Array.isArray(value) && value.every(isText),
};

const memberOf = (json: unknown, key: string): unknown =>
  isPlainObject(json) && Object.hasOwn(json, key) ? json[key] : undefined;

/** The value at `keys`, or null unless it has that type. */
export function jsonValueAt(json: unknown, keys: readonly string[], type: JsonKeyType): unknown {
  const value = keys.reduce(memberOf, json);
  // Databases know no negative zero in JSON.
  return !HAS_TYPE[type](value) ? null : value === 0 ? 0 : value;
}
