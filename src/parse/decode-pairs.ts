import qs from 'qs';

/** A name or value is undefined when its escapes are broken. */
export interface Pair {
  readonly name: string | undefined;
  readonly value: string | undefined;
  /** It has no `=`. Known only where a syntax may ask. */
  readonly isBare?: boolean;
}

/**
 * Splits a query string into its pairs, one for each part between `&`s, in order.
 *
 * Left to itself qs merges, reorders and drops names. So it is given each name's position to use
 * as the key, and the names are kept aside.
 */
export function decodePairs(queryString: string): Pair[] {
  const names: (string | undefined)[] = [];
  const values = qs.parse(escapeEqualsInValues(queryString), {
    depth: 0,
    plainObjects: true,
    allowSparse: true,
    parameterLimit: Infinity,
    decoder: (text, _default, _charset, kind) =>
      kind === 'key' ? String(names.push(decode(text)) - 1) : decode(text),
  }) as Record<number, string | [string] | undefined>;
  return names.map((name, position) => {
    const value = values[position];
    return { name, value: Array.isArray(value) ? value[0] : value };
  });
}

/** qs takes a `]=` inside a value for the end of the name. */
function escapeEqualsInValues(queryString: string): string {
  if (!/=[^&=]*=/.test(queryString)) return queryString;
  return queryString.replace(/=([^&]*)/g, (_, value: string) => `=${value.replaceAll('=', '%3D')}`);
}

function decode(text: string): string | undefined {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text;
  try {
    return spaced.includes('%') ? decodeURIComponent(spaced) : spaced;
  } catch {
    return undefined;
  }
}
