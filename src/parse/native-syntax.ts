import type { ParameterName } from '../ast/parameter-name.js';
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
]);

export const parameterNamed = (name: string): ParameterName | undefined => SPELLINGS.get(name);

export function nativeEntry({ name: fullName, value }: Pair): RawEntry {
  if (fullName === undefined) {
    return { name: '', parameter: undefined, keys: [], value: '', flaw: 'encoding' };
  }
  const escaped = fullName.includes('%') ? /^(\w+)%(?:25)*5B/i.exec(fullName)?.[1] : undefined;
  if (escaped)
    return {
      name: escaped,
      parameter: parameterNamed(escaped),
      keys: [],
      value: '',
      flaw: 'twiceEncoded',
    };
  const { name, keys, complete } = splitBrackets(fullName);
  const flaw = value === undefined ? 'encoding' : complete ? undefined : 'brackets';
  return { name, parameter: parameterNamed(name), keys, value: value ?? '', flaw };
}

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
