import { isListKey, sourceOf, type RawEntry } from '../parse/raw-query.js';
import type { Sourced } from '../parse/raw-tree.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';
import { allows, type Context } from './context.js';
import type { FieldNameDto } from './dto/name.dto.js';
import { PlainValueDto } from './dto/parameter.dto.js';
import { namesOf, type Keys } from './key-names.js';

export const NO_NAMES: readonly string[] = Object.freeze([]);

/** The names in `a=x,y`, `a=x&a=y` or `a[]=x&a[]=y`. */
export function namesIn({ report }: Context, entries: readonly RawEntry[], keys?: Keys): Sourced[] {
  return entries.flatMap((entry) => {
    const source = sourceOf(entry);
    const listKeys = entry.keys[0] !== undefined && isListKey(entry.keys[0]) ? 1 : 0;
    if (!report.accepts(new PlainValueDto(entry.keys.length - listKeys), entry.name)) return [];
    return namesOf(entry, keys).map((text) => ({ text, source }));
  });
}

/** The rules of the names that are allowed. The others are reported. */
export function rulesAmong<Rule extends object>(
  context: Context,
  names: readonly Sourced[],
  whitelist: Whitelist<Rule>,
  NameDto: typeof FieldNameDto,
): Rule[] {
  return names.flatMap(({ text, source }) => {
    const rule = whitelist.get(text);
    return allows(context, new NameDto(text, rule, whitelist), source) ? [rule!] : [];
  });
}

export const distinctTexts = (texts: readonly string[]): readonly string[] =>
  Object.freeze([...new Set(texts)]);

export const pathsOf = (rules: readonly { readonly path: string }[]): readonly string[] =>
  distinctTexts(rules.map(({ path }) => path));

/** `sort[1]=a&sort[0]=b` puts `b` first. Without indexes, the order sent decides. */
export function entriesInIndexOrder(entries: readonly RawEntry[]): readonly RawEntry[] {
  const index = ({ keys: [first] }: RawEntry): number => (first ? Number(first) : NaN);
  if (entries.some((entry) => Number.isNaN(index(entry)))) return entries;
  return [...entries].sort((a, b) => index(a) - index(b));
}
