import type { ParameterName } from '../ast/parameter-name.js';
import { cachedByName } from '../schema/lazy.js';
import type { Pair } from './decode-pairs.js';
import type { RawEntry } from './raw-query.js';

const SPELLINGS = new Map<string, ParameterName>([
  ['filter', 'filter'],
  ['search', 'search'],
  ['searchBy', 'searchBy'],
  ['sort', 'sort'],
  ['fields', 'fields'],
  ['include', 'include'],
  ['includes', 'include'],
  ['page', 'page'],
  ['perPage', 'perPage'],
  ['limit', 'perPage'],
  ['offset', 'offset'],
  ['count', 'count'],
  ['cursor', 'cursor'],
  ['facets', 'facets'],
  ['distinct', 'distinct'],
  ['aggregate', 'aggregate'],
  ['groupBy', 'groupBy'],
  ['having', 'having'],
  ['fill', 'fill'],
  ['deleted', 'deleted'],
  ['timeZone', 'timeZone'],
  ['all', 'all'],
]);

export const parameterNamed = (name: string): ParameterName | undefined => SPELLINGS.get(name);

export function nativeEntry({ name: fullName, value }: Pair): RawEntry {
  if (fullName === undefined) {
    return { name: '', parameter: undefined, keys: [], value: '', flaw: 'encoding' };
  }
  const { name, parameter, keys, flaw } = knownName(fullName);
  if (flaw === 'twiceEncoded') return { name, parameter, keys, value: '', flaw };
  return {
    name,
    parameter,
    keys,
    value: value ?? '',
    flaw: value === undefined ? 'encoding' : flaw,
  };
}

type ParsedName = Pick<RawEntry, 'name' | 'parameter' | 'keys' | 'flaw'>;

function parseName(fullName: string): ParsedName {
  const escaped = fullName.includes('%') ? /^(\w+)%(?:25)*5B/i.exec(fullName)?.[1] : undefined;
  const { name, keys, complete } = splitBrackets(escaped ?? fullName);
  const flaw = escaped ? 'twiceEncoded' : complete ? undefined : 'brackets';
  return { name, parameter: parameterNamed(name), keys: Object.freeze(keys), flaw };
}

/** Clients send the same few names again and again. Values are never kept. */
const knownName = cachedByName(2000, parseName);

/** More than fit in a URL of the usual limit, so only a parsed object can pass it. */
const MOST_KEYS = 10_000;

export function splitBrackets(text: string): { name: string; keys: string[]; complete: boolean } {
  let open = text.indexOf('[');
  if (open < 0) return { name: text, keys: [], complete: true };
  const name = text.slice(0, open);
  const keys: string[] = [];
  while (text[open] === '[' && keys.length < MOST_KEYS) {
    const close = text.indexOf(']', open);
    const key = text.slice(open + 1, close);
    if (close < 0 || key.includes('[')) break;
    keys.push(key);
    open = close + 1;
  }
  return { name, keys, complete: open === text.length };
}
