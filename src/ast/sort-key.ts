import type { Direction } from './nodes.js';

export interface SortKeyText {
  readonly name: string;
  /** Undefined when the direction is not one, or the sign contradicts it. */
  readonly direction: Direction | undefined;
}

const DIRECTIONS = new Map<string, Direction>([
  ['asc', 'asc'],
  ['desc', 'desc'],
]);

export function directionNamed(text: string): Direction | undefined {
  return DIRECTIONS.get(text.trim().toLowerCase());
}

/** Reads `name`, `+name`, `-name` or `name:desc`. */
export function parseSortKey(text: string): SortKeyText {
  const sign = text[0] === '-' ? 'desc' : text[0] === '+' ? 'asc' : undefined;
  const start = sign ? 1 : 0;
  const colon = text.indexOf(':');
  if (colon < 0) return { name: text.slice(start).trim(), direction: sign ?? 'asc' };
  const direction = directionNamed(text.slice(colon + 1));
  return {
    name: text.slice(start, colon).trim(),
    direction: sign && sign !== direction ? undefined : direction,
  };
}

/** `split` leaves compiled code, which for a short text costs several times this loop. */
export function splitAtCommas(text: string): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let end; (end = text.indexOf(',', start)) >= 0; start = end + 1)
    parts.push(text.slice(start, end));
  parts.push(text.slice(start));
  return parts;
}

/** The names of a comma list, without the spaces round them. */
export function splitNames(text: string): string[] {
  const names: string[] = [];
  for (const part of splitAtCommas(text)) {
    const name = part.trim();
    if (name !== '') names.push(name);
  }
  return names;
}
