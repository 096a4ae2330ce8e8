import { jsonText } from './json-values.js';

/** Without it, Excel reads the file in the computer's own code page. */
export const BYTE_ORDER_MARK = '\uFEFF';

/** Spreadsheets skip leading space, and some take the full-width signs too. */
const LIKE_FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Decimals and big integers are text in a row, and must still be numbers in a sheet. */
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** A reader may split on another of the usual delimiters, or trim what is not quoted. */
const NEEDS_QUOTES = /["\r\n,;\t]|^\s|\s$|^$/;

/** One record of RFC 4180. The values have been through `asJson`. */
export function csvLine(values: readonly unknown[], delimiter: string): string {
  // Readers skip a blank line, which would lose a row whose only value is null.
  return `${values.map((value) => cell(value, delimiter)).join(delimiter) || '""'}\r\n`;
}

function cell(value: unknown, delimiter: string): string {
  if (value === null || value === undefined || typeof value === 'function') return '';
  const raw = typeof value === 'object' ? jsonText(value) : String(value);
  const text = LIKE_FORMULA.test(raw) && !NEGATIVE_NUMBER.test(raw) ? `'${raw}` : raw;
  const isQuoted = NEEDS_QUOTES.test(text) || text.includes(delimiter);
  return isQuoted ? `"${text.replaceAll('"', '""')}"` : text;
}
