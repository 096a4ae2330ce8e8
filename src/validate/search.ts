import type { RawEntry } from '../parse/raw-query.js';
import { parseScalar, type Context } from './context.js';
import { SearchWordsDto } from './dto/size.dto.js';

// Phone keyboards turn straight quotes into those of their language, and not always both.
const QUOTES = '"“”„‟«»';
/** A matching pair may hold quotes of another kind. */
const PAIR = /(?:"[^"]*"|“[^“”]*”|«[^«»]*»)(?!\S)/.source;
const PHRASE_OR_WORD = new RegExp(`(${PAIR}|[${QUOTES}][^${QUOTES}]*[${QUOTES}])|\\S+`, 'g');
const WORDS = { type: 'string' } as const;
const NO_TERMS = Object.freeze([]);

/** French sets a space inside its quotes. */
const unquoted = (phrase: string): string =>
  phrase.startsWith('«') ? phrase.slice(1, -1).trim() : phrase.slice(1, -1);

export function parseSearch(
  context: Context,
  entries: readonly RawEntry[] | undefined,
): readonly string[] {
  const text = parseScalar(context, entries, WORDS) as string | undefined;
  if (text === undefined) return NO_TERMS;
  // A body may repeat the URL's phrase, and a row with the phrase has its words too.
  if (entries!.some(({ mode, value }) => mode === 'phrase' && value === text))
    return Object.freeze([text]);
  const terms = Array.from(text.matchAll(PHRASE_OR_WORD), ([word, phrase]) =>
    phrase ? unquoted(phrase) : word,
  ).filter((term) => term !== '');
  const size = new SearchWordsDto(terms.length, context.settings.limits.searchWords);
  context.report.accepts(size, entries![0]!.name);
  return Object.freeze(terms);
}
