import { arrayLiteral } from '../../sql/dialects/postgres-text.js';
import { offsetMs } from '../../values/time.js';
import { filled, marked } from './deferred-sql.js';
import type { Orm } from './orm.js';
import type { Session } from './session.js';

/** MikroORM writes values into the text. On PostgreSQL, a quoted one takes its column's type. */
export function parameter(value: unknown, { dialect, zone }: Orm): unknown {
  if (value === undefined || dialect.name !== 'postgres') return value ?? null;
  if (Array.isArray(value)) return arrayLiteral(value);
  if (value instanceof Date && /^[+-]/.test(zone))
    return new Date(value.getTime() + offsetMs(zone)).toISOString().replace('Z', zone);
  return /^(number|bigint|boolean)$/.test(typeof value) ? String(value) : value;
}

/** A statement of the compiler's as MikroORM takes it: with this request's filters, and with `?`. */
export async function statementFor(
  session: Session,
  statement: string,
  given: readonly unknown[],
): Promise<{ text: string; values: unknown[] }> {
  const { orm } = session;
  const parts = await filled(marked(statement), session);
  const values: unknown[] = [];
  let text = '';
  for (const part of parts) {
    if (typeof part === 'string') {
      // MikroORM looks for placeholders and their escapes only if there are values.
      text += given.length > 0 ? part.replaceAll('?', '\\?') : part;
    } else {
      values.push(parameter(given[part - 1], orm));
      // After a minus, a negative number would start a comment.
      text += text.endsWith('-') ? ' ?' : '?';
    }
  }
  return { text, values };
}
