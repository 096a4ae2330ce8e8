/** The text that a client would send for a value. Undefined if it is no single value. */
export function asText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') {
    const isPlain = !String(value).includes('e');
    return isPlain ? String(value) : value.toLocaleString('en-US', EVERY_DIGIT);
  }
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  const object = value as Partial<Date> & {
    toHexString?: unknown;
    toFixed?: () => string;
    _bsontype?: unknown;
  };
  if (typeof object?.toISOString === 'function') return object.toJSON?.() ?? 'Invalid Date';
  // MongoDB's ids and numbers, and Prisma's decimals.
  if (typeof object?.toFixed === 'function') return object.toFixed();
  return object?._bsontype && !isPlainObject(value) ? String(value) : undefined;
}

const EVERY_DIGIT = { useGrouping: false, maximumSignificantDigits: 17 };

/** Also true of another realm's objects, as under jest. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export const escapeRegex = (text: string): string => text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');

/** For a LIKE pattern whose escape character is the backslash. */
export const escapeLike = (text: string): string => text.replace(/[\\%_]/g, '\\$&');
