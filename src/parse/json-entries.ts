import { asText, isPlainObject } from '../values/as-text.js';
import { nativeEntry } from './native-syntax.js';
import { pathTo, type Literal, type RawEntry } from './raw-query.js';

/** Far more than any allowed filter needs, and far less than the stack holds. */
const DEEPEST = 200;

/** The position of a JSON value: an entry without its value. */
export type Position = Pick<
  RawEntry,
  'name' | 'parameter' | 'keys' | 'keySources' | 'source' | 'flaw'
>;

/** One entry for each value in `json`, added to `entries`. It stops once there are more than `most`. */
export function addJsonEntries(
  entries: RawEntry[],
  json: unknown,
  at: Position,
  most: number,
): void {
  const keys = Array.isArray(json) ? json.keys() : isPlainObject(json) ? Object.keys(json) : [];
  let isLeaf = true;
  for (const key of keys) {
    isLeaf = false;
    if (entries.length > most) return;
    if (at.keys.length >= DEEPEST) {
      return void entries.push({
        name: at.name,
        parameter: at.parameter,
        keys: [],
        value: '',
        mistake: 'is nested too deeply',
      });
    }
    addJsonEntries(entries, (json as Record<string, unknown>)[key], below(at, String(key)), most);
  }
  if (isLeaf)
    entries.push({
      ...at,
      ...jsonLeaf(json),
      mistake: json === undefined ? 'is undefined' : undefined,
    });
}

export function below(at: Position, key: string): Position {
  const source = at.keySources && pathTo(at.source ?? at.keySources.at(-1) ?? at.name, key);
  return {
    ...at,
    keys: [...at.keys, key],
    keySources: source === undefined ? undefined : [...at.keySources!, source],
    source,
  };
}

export function jsonLeaf(json: unknown): { value: string; literal: Literal } {
  if (json === null || json === undefined) return { value: 'null', literal: 'null' };
  const value = asText(json);
  if (value === undefined)
    return Array.isArray(json)
      ? { value: '[]', literal: 'emptyArray' }
      : { value: '{}', literal: 'emptyObject' };
  if (typeof json !== 'number')
    return { value, literal: typeof json === 'boolean' ? 'boolean' : 'string' };
  const isExact =
    Number.isSafeInteger(json) ||
    (!Number.isInteger(json) && Number(json.toPrecision(15)) === json);
  return { value, literal: isExact ? 'number' : 'rounded' };
}

const TAKING_OBJECTS: readonly RawEntry['parameter'][] = ['filter', 'include', 'having'];

/** The native parameters as one object: a JSON body, or what a framework made of a query string. */
export function objectEntries(object: Record<string, unknown>, most: number): RawEntry[] {
  const entries: RawEntry[] = [];
  for (const [sent, json] of Object.entries(object)) {
    if (entries.length > most) break;
    const { name, parameter, keys, flaw } = nativeEntry({ name: sent, value: '' });
    const isEmpty = Array.isArray(json)
      ? json.length === 0 && parameter !== 'filter'
      : TAKING_OBJECTS.includes(parameter) && isPlainObject(json) && Object.keys(json).length === 0;
    if (parameter && keys.length === 0 && isEmpty) continue;
    const isListed = Array.isArray(json) && keys.at(-1) === '';
    addJsonEntries(
      entries,
      json,
      { name, parameter, keys: isListed ? keys.slice(0, -1) : keys, flaw },
      most,
    );
  }
  return entries;
}
