// An exact or a case-blind match names its own collation, so no index serves it. A plain LIKE on the
// pattern's first characters goes in front of it. That must hold for every row that the match does.
import { ANY_RUN, writePattern, type Pattern } from '../../ast/like-pattern.js';
import { bind, sql, type Fragment } from '../fragment.js';
import { LIKE } from './common.js';

/** These ignore case, and an index finds every row that starts with a text. */
const RELIABLE = "'utf8mb4_general_ci', 'utf8mb4_unicode_520_ci', 'utf8mb4_uca1400_ai_ci'";

/** The characters whose cases all of those collations take for equal. */
const FOLDED = /^[ -~À-ÖØ-Þà-öø-þЁА-яё\p{Lo}]*/u;

const isOrdinary = (character: string): boolean =>
  character.length === 1 && /[\p{L}\p{N}]/u.test(character);

/**
 * With `utf8mb4_unicode_ci` or `utf8mb4_bin`, an index misses the rows in which an emoji or a tab
 * follows the prefix. If it ends before a known letter, none does.
 */
function beforeLastLetter(prefix: string): string {
  const characters = [...prefix];
  return characters.slice(0, Math.max(characters.findLastIndex(isOrdinary), 0)).join('');
}

export function prefixOf([first]: Pattern, ignoreCase: boolean): string {
  if (first?.kind !== 'text') return '';
  return ignoreCase ? FOLDED.exec(first.text)![0] : first.text;
}

/** The optimizer knows a column's collation, so it keeps only the LIKEs that apply. */
export function startsAlike(column: Fragment, prefix: string, ignoreCase: boolean): Fragment {
  const startsWith = (text: string): Fragment =>
    sql`${column} LIKE ${bind(writePattern([{ kind: 'text', text }, ANY_RUN], LIKE))} ESCAPE '!'`;
  const onlyUnder = (collations: string, test: Fragment): Fragment =>
    sql`(COLLATION(${column}) NOT IN (${collations}) OR ${test})`;
  const shorter = startsWith(beforeLastLetter(prefix));
  const general = ignoreCase ? onlyUnder("'utf8mb4_unicode_ci'", shorter) : shorter;
  return sql`${general} AND ${onlyUnder(RELIABLE, startsWith(prefix))}`;
}
