import qs from 'qs';

/** A name or value is undefined when its escapes are broken. */
export interface Pair {
  readonly name: string | undefined;
  readonly value: string | undefined;
  /** The pair has no `=`. Known only where a syntax may ask. */
  readonly isBare?: boolean;
}

/**
 * Splits a query string into its pairs, one for each part between `&`s, in order.
 *
 * Left to itself qs merges, reorders and drops names. So each name and value is taken as qs hands
 * it to the decoder, and its own result stays empty.
 */
export function decodePairs(queryString: string): Pair[] {
  const names: (string | undefined)[] = [];
  const values: (string | undefined)[] = [];
  qs.parse(escapeEqualsInValues(queryString), {
    depth: 0,
    allowSparse: true,
    parameterLimit: Infinity,
    decoder(text, _default, _charset, kind) {
      if (kind === 'value') values[names.length - 1] = decode(text);
      else values[names.push(decode(text)) - 1] = '';
      return '';
    },
    duplicates: 'first',
  });
  return names.map((name, position) => ({ name, value: values[position] }));
}

/** qs takes a `]=` inside a value for the end of the name. */
function escapeEqualsInValues(queryString: string): string {
  if (!/=[^&=]*=/.test(queryString)) return queryString;
  return queryString.replace(/=([^&]*)/g, (_, value: string) => `=${value.replaceAll('=', '%3D')}`);
}

function decode(text: string): string | undefined {
  const spaced = text.includes('+') ? text.replace(/\+/g, ' ') : text;
  try {
    return spaced.includes('%') ? decodeURIComponent(spaced) : spaced;
  } catch {
    return undefined;
  }
}
