import type { Pattern, PatternPart } from '../../ast/like-pattern.js';
import { escapeRegex } from '../../values/as-text.js';
import { accentedRegex } from './accents.js';
import { caseForms } from './spellings.js';

const ANY = '[\\s\\S]';
// In PCRE, `$` also matches before a last line break.
const END = `(?!${ANY})`;

/**
 * A pattern as a regular expression for PCRE and for JavaScript's `u` flag. Each piece between
 * two wildcards is taken at its first place, by a lookahead, so that nothing backtracks.
 */
export function patternRegex(pattern: Pattern, ignoreCase: boolean): string {
  const pieces = [''];
  for (const part of pattern) {
    if (part.kind === 'anyRun') pieces.push('');
    else pieces[pieces.length - 1] += sourceOf(part, ignoreCase);
  }
  const [first, ...rest] = pieces;
  const last = rest.pop();
  if (last === undefined) return `^${first}${END}`;
  const middle = rest.filter(Boolean);
  if (!first && !last && middle.length === 1) return middle[0]!;
  const found = middle.map((piece, index) => `(?=(${ANY}*?${piece}))(?:\\${index + 1})`);
  return `^${first}${found.join('')}${last && `${ANY}*${last}${END}`}`;
}

function sourceOf(part: PatternPart, ignoreCase: boolean): string {
  if (part.kind !== 'text') return ANY;
  if (part.ignoreAccents) return accentedRegex(part.text, ignoreCase, escapeRegex);
  return Array.from(part.text, (character) => {
    const forms = ignoreCase ? caseForms(character) : [];
    return forms.length > 1 ? `[${forms.join('')}]` : escapeRegex(character);
  }).join('');
}
