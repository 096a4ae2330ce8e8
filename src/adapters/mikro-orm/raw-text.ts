// MikroORM goes over a raw fragment more than once, and each time takes a `?` for a placeholder,
// even within quotes. So a fragment has its values written in, and no literal in it has a `?`.
import type { Dialect } from '../../sql/dialects/dialect.js';
import { render, type Fragment } from '../../sql/fragment.js';
import { filled } from './deferred-sql.js';
import type { Session } from './session.js';
import { parameter } from './statements.js';

/** MikroORM would also put an alias in the place of `[::alias::]`. */
const SPECIAL = /\?|\[(?=::alias::\])/g;

const NAME_OR_TEXT = /"[^"]*"|`[^`]*`|(?:\bE)?'(?:[^']|'')*'/g;
const NAME_OR_MYSQL_TEXT = /`[^`]*`|'(?:[^'\\]|\\.|'')*'/gs;

const hexOf = (character: string): string => character.charCodeAt(0).toString(16);

function respelled(literal: string, name: Dialect['name']): string {
  if (name === 'sqlite')
    return `(${literal.replace(SPECIAL, (one) => `' || char(0x${hexOf(one)}) || '`)})`;
  if (name === 'mysql')
    return `CONCAT(_utf8mb4${literal.replace(SPECIAL, (one) => `', _utf8mb4 0x${hexOf(one)}, _utf8mb4'`)})`;
  const escaped = literal.startsWith('E') ? literal : ` E${literal.replaceAll('\\', '\\\\')}`;
  return escaped.replace(SPECIAL, (one) => `\\x${hexOf(one)}`);
}

/** A fragment of the compiler's, with this request's filters, as text for MikroORM's `raw`. */
export async function rawText(session: Session, fragment: Fragment): Promise<string> {
  const { orm } = session;
  const { name, placeholders } = orm.dialect;
  const { text, values } = render(fragment, placeholders);
  const parts = (await filled(text, session)).map((part) =>
    typeof part === 'string'
      ? part
      : ` ${orm.platform.quoteValue(parameter(values[part - 1], orm))}`,
  );
  const safe = (token: string): string =>
    token.endsWith("'") && token.search(SPECIAL) >= 0 ? respelled(token, name) : token;
  const tokens = name === 'mysql' ? NAME_OR_MYSQL_TEXT : NAME_OR_TEXT;
  const written = parts.map((part) => part.replace(tokens, safe)).join('');
  if (written.includes('?'))
    throw new Error(
      'MikroORM takes a `?` in SQL for a placeholder; use paginate, not a translator',
    );
  return written;
}
