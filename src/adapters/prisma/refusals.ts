import { beyondBackEnd } from '../../paging/refusals.js';

/** MySQL's errors for a value, such as an emoji, that a column's character set cannot hold. */
const UNCONVERTIBLE =
  /Illegal mix of collations .*COERCIBLE|Conversion from collation .* impossible/;

/** A 400 for an error that a client's filter caused, and any other error as it is. */
export function asRefusal(error: unknown): unknown {
  const { code, message = '' } = (error ?? {}) as { code?: unknown; message?: string };
  if (code === 'P2029')
    return beyondBackEnd('query', 'Prisma cannot bind so many values; narrow the request');
  return UNCONVERTIBLE.test(message)
    ? beyondBackEnd('filter', 'a value has characters that its column cannot hold')
    : error;
}
