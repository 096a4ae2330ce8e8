import { randomUUID } from 'node:crypto';
import { asText } from '../values/as-text.js';
import type { Pair } from './decode-pairs.js';
import type { Literal, RawEntry } from './raw-query.js';
import { entriesOf, type Format } from './url-query.js';

/** JSON literals whose text would have another meaning in a URL. */
const NO_TEXT: readonly (Literal | undefined)[] = ['null', 'emptyArray', 'emptyObject', 'rounded'];

/**
 * Reads the `native` entries of a parsed object in another syntax. A syntax takes only text, so a
 * value such as null goes through it as a token, and is put back wherever that comes out whole.
 */
export function parsedEntries(
  parsed: Readonly<Record<string, unknown>>,
  entries: readonly RawEntry[],
  format: Format,
): readonly RawEntry[] {
  const native = (format.syntax.jsonParameters ?? []).reduce(
    (all, name) => withJsonAsText(all, name, parsed[name]),
    entries,
  );
  const parse = (tokens: ReadonlyMap<RawEntry, string>): readonly RawEntry[] =>
    entriesOf(
      native.map((entry): Pair => {
        const { name, keys, value } = entry;
        const isRepeated = keys.length === 1 && Array.isArray(parsed[name]);
        const full = isRepeated ? name : keys.reduce((text, key) => `${text}[${key}]`, name);
        return { name: full, value: tokens.get(entry) ?? value };
      }),
      format,
    );
  const special = native.filter(({ literal, mistake }) => mistake || NO_TEXT.includes(literal));
  if (special.length === 0) return parse(new Map());

  const tried = new Map(special.map((entry) => [entry, randomUUID()]));
  const values = new Set(parse(tried).map(({ value }) => value));
  const kept = [...tried].filter(([, token]) => values.has(token));
  const byToken = new Map<string, RawEntry>(kept.map(([entry, token]) => [token, entry]));
  return parse(new Map(kept)).map((entry) => {
    const { value, literal, mistake = entry.mistake } = byToken.get(entry.value) ?? entry;
    return { ...entry, value, literal, mistake };
  });
}

/** A parameter that holds an object becomes the JSON text that a URL would have had. */
function withJsonAsText(
  entries: readonly RawEntry[],
  name: string,
  value: unknown,
): readonly RawEntry[] {
  const isText = (item: unknown): boolean => typeof item !== 'object' || item === null;
  // `['{"a":1}', '']` is a repeated parameter, and `[0, 9]` is one value.
  const isJsonText = (item: unknown): boolean =>
    typeof item === 'string' && /^\s*([[{]|$)/.test(item);
  if (Array.isArray(value) ? value.length > 0 && value.every(isJsonText) : isText(value))
    return entries;
  const own = entries.filter((entry) => entry.name === name);
  // An `undefined` would vanish from the text, and with it a condition. As it is, it is refused.
  const text = own.some(({ mistake }) => mistake) ? 'undefined' : JSON.stringify(value, keptValue);
  const others = entries.filter((entry) => entry.name !== name);
  return [...others, { name, parameter: undefined, keys: [], value: text }];
}

/** JSON has no bigint, and would write NaN and an invalid Date as null. */
function keptValue(this: Record<string, unknown>, key: string, written: unknown): unknown {
  const value = this[key];
  return Number.isFinite(value) || typeof value === 'boolean' ? value : (asText(value) ?? written);
}
