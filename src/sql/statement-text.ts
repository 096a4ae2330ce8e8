// Finds the placeholders in SQL that a query builder wrote. Within quotes or a comment, there is none.
import type { Dialect } from './dialects/dialect.js';
import { bind, type Fragment } from './fragment.js';

const quotedBy = (mark: string): string => `${mark}(?:[^${mark}]|${mark}${mark})*${mark}`;
const escapedIn = (mark: string): string =>
  String.raw`${mark}(?:[^${mark}\\]|\\.|${mark}${mark})*${mark}`;
const BLOCK_COMMENT = String.raw`/\*.*?\*/`;
const LINE_COMMENT = String.raw`--[^\n]*`;

const tokens = (...kinds: string[]): RegExp => new RegExp(kinds.join('|'), 'gs');

const TOKENS = {
  postgres: tokens(
    String.raw`(?<![\w$])[eE]${escapedIn("'")}`,
    quotedBy("'"),
    quotedBy('"'),
    String.raw`(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$).*?\1`,
    BLOCK_COMMENT,
    LINE_COMMENT,
    String.raw`(?<![\w$])\$\d+|\\?\?`,
  ),
  mysql: tokens(
    escapedIn("'"),
    escapedIn('"'),
    quotedBy('`'),
    BLOCK_COMMENT,
    String.raw`(?:--\s|#)[^\n]*|\?`,
  ),
  sqlite: tokens(quotedBy("'"), quotedBy('"'), quotedBy('`'), BLOCK_COMMENT, LINE_COMMENT, '\\?'),
};

export type BuilderDialect = Extract<Dialect['name'], keyof typeof TOKENS>;

/** `text`, with what `replace` gives for each literal, quoted name, comment and possible placeholder. */
export function replacingTokens(
  text: string,
  dialect: BuilderDialect,
  replace: (token: string) => Fragment,
): Fragment {
  const parts: Fragment[] = [];
  let end = 0;
  for (const { 0: token, index } of text.matchAll(TOKENS[dialect])) {
    parts.push(text.slice(end, index), replace(token));
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}

/** A SELECT in brackets, with its values bound anew, so that it may stand anywhere and more than once. */
export function subquery(
  { text, values }: { readonly text: string; readonly values: readonly unknown[] },
  dialect: BuilderDialect,
  placeholder: '?' | '$1',
  otherwise: (token: string) => string = (token) => token,
): Fragment {
  const used = new Set<number>();
  const select = replacingTokens(text, dialect, (token) => {
    if (placeholder === '?' ? token !== '?' : !/^\$\d/.test(token)) return otherwise(token);
    const at = placeholder === '?' ? used.size : Number(token.slice(1)) - 1;
    used.add(at);
    return bind(values[at]);
  });
  if (used.size !== values.length || !values.every((_, at) => used.has(at)))
    throw new Error(`Found ${used.size} placeholders for ${values.length} values in: ${text}`);
  // The line break ends any comment.
  return ['(', select, '\n)'];
}
