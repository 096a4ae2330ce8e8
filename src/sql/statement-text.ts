// Finds the placeholders in SQL that a query builder wrote. Within quotes or a comment, there is none.
import type { Dialect } from './dialects/dialect.js';
import { bind, type Fragment } from './fragment.js';

/** `text`, with what `replace` gives for each literal, quoted name, comment and possible placeholder. */
export function replacingTokens(
  text: string,
  dialect: Dialect,
  replace: (token: string) => Fragment,
): Fragment {
  const parts: Fragment[] = [];
  let end = 0;
  for (const { 0: token, index } of text.matchAll(dialect.tokens!)) {
    parts.push(text.slice(end, index), replace(token));
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}

/** A SELECT in brackets, with its values bound anew, so that it may stand anywhere and more than once. */
export function subquery(
  { text, values }: { readonly text: string; readonly values: readonly unknown[] },
  dialect: Dialect,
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
