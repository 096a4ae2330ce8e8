import { randomUUID } from 'node:crypto';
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
  native: readonly RawEntry[],
  format: Format,
): readonly RawEntry[] {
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
