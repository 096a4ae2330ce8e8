// A JSON key may hold the commas, colons, parentheses and spaces by which other names are told apart.
import { parseCall } from '../ast/aggregates.js';
import { directionNamed, parseSortKey, splitNames, type SortKeyText } from '../ast/sort-key.js';
import { isListKey, type RawEntry } from '../parse/raw-query.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';

export type Keys = Whitelist<unknown>['keys'];

/** `parseCall`, for which `custom.size (cm)` is one name. */
export const parseCallOrKey = (text: string, keys: Keys): ReturnType<typeof parseCall> =>
  keys?.spells(text) ? { name: text } : parseCall(text);

const isListItem = ({ keys: [first] }: RawEntry): boolean =>
  first !== undefined && isListKey(first);

function namesKey(text: string, keys: Keys): boolean {
  const { name, argument } = parseCallOrKey(text, keys);
  // In `month(custom.a),day(b)` the first parenthesis has closed before the comma.
  return keys?.spells(argument ?? name) === true && !argument?.includes('),');
}

/** The names in an entry's value. An item of a bracketed list is not split if all of it is a key. */
export function namesOf(entry: RawEntry, keys: Keys): string[] {
  const whole = entry.value.trimStart();
  return keys && isListItem(entry) && namesKey(whole, keys) ? [whole] : splitNames(whole);
}

export function sortKeysOf(entry: RawEntry, keys: Keys): SortKeyText[] {
  const whole = isListItem(entry) && sortByKey(entry.value.trimStart(), keys);
  if (whole) return [whole];
  return splitNames(entry.value).map((text) => sortByKey(text, keys) ?? parseSortKey(text));
}

/** Only a last `:asc` or `:desc` is a direction. Any other colon is the key's. */
function sortByKey(text: string, keys: Keys): SortKeyText | undefined {
  if (!keys) return undefined;
  const sign = text[0] === '-' ? 'desc' : text[0] === '+' ? 'asc' : undefined;
  const colon = text.lastIndexOf(':');
  const written = colon < 0 ? undefined : directionNamed(text.slice(colon + 1));
  const name = text.slice(sign ? 1 : 0, written ? colon : undefined);
  if (!namesKey(name, keys)) return undefined;
  const isContradicted = sign && written && sign !== written;
  return { name, direction: isContradicted ? undefined : (written ?? sign ?? 'asc') };
}
