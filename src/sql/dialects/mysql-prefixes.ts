// An exact or a case-blind match names its own collation, so no index serves it. A plain LIKE goes in
// front of it, on the pattern or its first characters. That must hold for every row that the match does.
import { ANY_RUN, writePattern, type Pattern } from '../../ast/like-pattern.js';
import { bind, sql, type Fragment } from '../fragment.js';
import { LIKE } from './common.js';

/** A collation that only some servers have, in a comment that only they read. The last COLLATE wins. */
const since = (version: string, collation: string): string =>
  `utf8mb4_general_ci /*${version} COLLATE ${collation} */`;

/** These ignore case, and an index finds every row that starts with a text. */
const RELIABLE = [
  'utf8mb4_general_ci',
  'utf8mb4_unicode_520_ci',
  since('M!101001', 'utf8mb4_uca1400_ai_ci'),
];

/** These ignore case too, but need `beforeLastLetter`. */
const UNRELIABLE = ['utf8mb4_unicode_ci', since('!80000', 'utf8mb4_0900_ai_ci')];

/** The characters whose cases all of those collations take for equal. */
const FOLDED = /^[ -~À-ÖØ-Þà-öø-þЁА-яё\p{Lo}]*/u;

const isOrdinary = (character: string): boolean =>
  character.length === 1 && /[\p{LC}\p{Lo}\p{N}]/u.test(character);

/**
 * With `utf8mb4_unicode_ci` or `utf8mb4_bin`, an index misses the rows in which an emoji or a tab
 * follows the prefix, and with `utf8mb4_0900_ai_ci` those in which U+FFFD does. If the prefix ends
 * before a known letter, none does.
 */
function beforeLastLetter(prefix: string): string {
  const characters = [...prefix];
  return characters.slice(0, Math.max(characters.findLastIndex(isOrdinary), 0)).join('');
}

export function prefixOf([first]: Pattern, ignoreCase: boolean): string {
  if (first?.kind !== 'text') return '';
  return ignoreCase ? FOLDED.exec(first.text)![0] : first.text;
}

/** No index serves an expression, and two named collations in one comparison are an error. */
const isPlain = (column: Fragment): boolean =>
  typeof column === 'string' && !/\bCOLLATE\b/i.test(column);

function like(column: Fragment, pattern: Pattern, collation?: string): Fragment {
  const text = bind(writePattern(pattern, LIKE));
  const operand = collation ? sql`CONVERT(${text} USING utf8mb4) COLLATE ${collation}` : text;
  return sql`${column} LIKE ${operand} ESCAPE '!'`;
}

/** `utf8mb4_general_ci` takes every character whose upper case is one of these for equal to it. */
const LATIN_OR_CASELESS = /^[ -~À-ÖØ-Þà-öø-þ\p{Lo}]*$/u;

/** Where no index can help, this rules a row out at half the cost of the case-blind match. */
export function looksAlike(column: Fragment, pattern: Pattern): Fragment[] {
  const isSafe = pattern.every((part) => part.kind !== 'text' || LATIN_OR_CASELESS.test(part.text));
  return isSafe && isPlain(column) ? [like(column, pattern, 'utf8mb4_general_ci')] : [];
}

/**
 * One LIKE for each collation. Naming it makes the test mean the same on every column, and an index
 * serves the one that names its own. MySQL would use no index behind a test of `COLLATION(column)`.
 */
export function startsAlike(column: Fragment, prefix: string, ignoreCase: boolean): Fragment[] {
  if (!isPlain(column)) return [];
  const startsWith = (text: string, collation?: string): Fragment =>
    like(column, [{ kind: 'text', text }, ANY_RUN], collation);
  const shorter = beforeLastLetter(prefix);
  return [
    ...RELIABLE.map((collation) => startsWith(prefix, collation)),
    ...(ignoreCase
      ? UNRELIABLE.map((collation) => startsWith(shorter, collation))
      : [startsWith(shorter)]),
  ];
}
