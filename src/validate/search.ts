import type { RawEntry } from '../parse/raw-query.js';
import { parseScalar, type Context } from './context.js';
import { SearchWordsDto } from './dto/size.dto.js';

// Phone keyboards turn straight quotes into curly ones.
const PHRASE_OR_WORD = /"([^"]*)"|“([^“”]*)”|\S+/g;
const WORDS = { type: 'string' } as const;
const NO_TERMS = Object.freeze([]);

export function parseSearch(
  context: Context,
  entries: readonly RawEntry[] | undefined,
): readonly string[] {
  const text = parseScalar(context, entries, WORDS) as string | undefined;
  if (text === undefined) return NO_TERMS;
  const terms = Array.from(
    text.matchAll(PHRASE_OR_WORD),
    ([word, straight, curly]) => straight ?? curly ?? word,
  ).filter((term) => term !== '');
  const size = new SearchWordsDto(terms.length, context.settings.limits.searchWords);
  context.report.accepts(size, entries![0]!.name);
  return Object.freeze(terms);
}
