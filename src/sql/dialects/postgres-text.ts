// Text on PostgreSQL: how it is matched, whatever the collation and the encoding.
import { writePattern, type Pattern } from '../../ast/like-pattern.js';
import { accentedRegex, ignoresAccents } from '../../plan/text/accents.js';
import { caseForms } from '../../plan/text/spellings.js';
import { asText as plainText } from '../../values/as-text.js';
import { bind, sql, type Fragment } from '../fragment.js';
import { hasText, LIKE } from './common.js';
import type { Dialect } from './dialect.js';

export const asText = (column: Fragment): Fragment => sql`CAST(${column} AS TEXT)`;

/** As text, since drivers differ in the types of item that they can send. */
export function arrayLiteral(items: readonly unknown[]): string {
  const quoted = (item: unknown): string =>
    item === null ? 'NULL' : `"${(plainText(item) ?? String(item)).replace(/["\\]/g, '\\$&')}"`;
  return `{${items.map(quoted).join()}}`;
}

/** In lower case, with a wildcard for each letter whose lower case depends on the collation. */
function loosePattern(pattern: Pattern): string {
  const text = (literal: string): string =>
    literal
      .replace(/[\\%_]/g, '\\$&')
      .replace(/[iI\P{ASCII}]+/gu, '%')
      .toLowerCase();
  return writePattern(pattern, { anyRun: '%', anyCharacter: '%', text });
}

/** In the C locale, ILIKE folds ASCII alone, and other locales differ on the rest. */
const FOREIGN_CASE = /(?!\p{ASCII})\p{Changes_When_Casemapped}/u;

/** The plan adds these to a client's text, and encodings other than UTF-8 lack them. */
const RARE = /[\u0300-\u036f]|[ʼẞ]/u;

/** An escape is a code in the database's own encoding, and is never refused. */
const escapeOf = (character: string): string =>
  `\\U${character.codePointAt(0)!.toString(16).padStart(8, '0')}`;

/** Under a nondeterministic collation a match would fail, or ignore case. The default is never one. */
const matchable = (column: Fragment): Fragment => sql`${asText(column)} COLLATE "default"`;

export function matches(column: Fragment, pattern: Pattern, ignoreCase: boolean): Fragment {
  const text = matchable(column);
  if (ignoresAccents(pattern)) return sql`${text} ~ ${bind(regexOf(pattern, ignoreCase))}`;
  if (ignoreCase && (hasText(pattern, FOREIGN_CASE) || hasText(pattern, RARE)))
    return sql`${text} ~ ${bind(regexOf(pattern, true).replace(new RegExp(RARE, 'gu'), escapeOf))}`;
  const like = sql`${text} ${ignoreCase ? 'ILIKE' : 'LIKE'} ${bind(writePattern(pattern, LIKE))} ESCAPE '!'`;
  if (!ignoreCase || !hasText(pattern, /i/i)) return like;
  // ILIKE takes `İ` for `i`, so its rows beyond ASCII are checked. The planner expects nearly all
  // rows to pass a test of this form, which leaves its estimate as it was.
  const isFalseHit = sql`OCTET_LENGTH(${text}) > LENGTH(${text}) AND ${text} !~ ${bind(regexOf(pattern, true))}`;
  return sql`(${like} AND CASE WHEN ${isFalseHit} THEN NULL ELSE 1 END IS NOT NULL)`;
}

/**
 * ILIKE lower-cases the column anew for each pattern, and this does so once. COALESCE keeps the
 * planner from counting the same condition twice in its estimate of the rows.
 */
export const mayMatchAny: Dialect['mayMatchAny'] = (column, patterns) =>
  sql`COALESCE(LOWER(${matchable(column)}) LIKE ANY (${bind(arrayLiteral(patterns.map(loosePattern)))}), TRUE)`;

/** For a database whose encoding lacks these characters, so that no row has them. */
export function avoiding(lacking: RegExp): Partial<Dialect> {
  return {
    lacks: (value) => typeof value === 'string' && value.search(lacking) >= 0,
    matches(column, pattern, ignoreCase): Fragment {
      const regex = regexOf(pattern, ignoreCase);
      const escaped = regex.replace(ignoresAccents(pattern) ? /\P{ASCII}/gu : lacking, escapeOf);
      if (escaped === regex) return matches(column, pattern, ignoreCase);
      return sql`${matchable(column)} ~ ${bind(escaped)}`;
    },
  };
}

function regexOf(pattern: Pattern, ignoreCase: boolean): string {
  const literal = (character: string): string => {
    const forms = ignoreCase ? caseForms(character) : [];
    return forms.length > 1 ? `[${forms.join('')}]` : character.replace(/[!-/:-@[-`{-~]/, '\\$&');
  };
  const text = (run: string, ignoreAccents?: boolean): string =>
    ignoreAccents ? accentedRegex(run, ignoreCase, literal) : Array.from(run, literal).join('');
  return `^${writePattern(pattern, { anyRun: '.*', anyCharacter: '.', text })}$`;
}
