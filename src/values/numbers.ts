const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d+))?$/;
// A `+` that was not escaped arrives as a space.
const FLOAT = /^[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+ -]?\d+)?$/i;

export function toInteger(text: string): number | undefined {
  // Adding zero turns -0 into 0.
  return INTEGER.test(text.trim()) ? Number(text) + 0 : undefined;
}

export function toBigint(text: string): bigint | undefined {
  return INTEGER.test(text.trim()) ? BigInt(text) : undefined;
}

export function toFloat(text: string): number | undefined {
  const trimmed = text.trim();
  return FLOAT.test(trimmed) ? Number(trimmed.replace(' ', '+')) + 0 : undefined;
}

/** The same number with no `+` and no needless zeros, never passed through a double. */
export function toDecimal(text: string): string | undefined {
  const match = DECIMAL.exec(text.trim());
  if (!match) return undefined;
  const [, sign, whole = '', fraction = ''] = match;
  let end = fraction.length;
  while (fraction[end - 1] === '0') end--;
  const digits = (whole.replace(/^0+/, '') || '0') + (end > 0 ? `.${fraction.slice(0, end)}` : '');
  return sign === '-' && digits !== '0' ? `-${digits}` : digits;
}

export function digitsOf(decimal: string): { precision: number; scale: number } {
  const point = decimal.indexOf('.');
  const scale = point < 0 ? 0 : decimal.length - point - 1;
  const marks = (point < 0 ? 0 : 1) + (decimal[0] === '-' ? 1 : 0);
  return { precision: decimal.length - marks, scale };
}
