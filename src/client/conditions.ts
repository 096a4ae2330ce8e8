// From the arguments of `where` to a filter object that JSON keeps.
import type { Filter } from './query-body.js';

const isRange = (operator: string): boolean => /^(b|notB)etween$/.test(operator);

const isOpen = (end: unknown): boolean => end === undefined || end === null;

/** In a range, null is an end left open on purpose. */
export const lacksValue = (operator: string, value: unknown): boolean =>
  value === undefined || (isRange(operator) && (value as unknown[]).includes(undefined));

export function conditionOf(name: string, operator: string, value: unknown): Filter {
  if (value === undefined) return {};
  if (value === null && (operator === 'eq' || operator === 'ne'))
    return { [name]: { isNull: operator === 'eq' } };
  if (!isRange(operator) || !(value as unknown[]).some(isOpen))
    return { [name]: { [operator]: Array.isArray(value) ? value.map(toJson) : toJson(value) } };
  const [low, high] = value as unknown[];
  if (isOpen(low) && isOpen(high)) return {};
  const open = { [name]: isOpen(low) ? { lte: toJson(high) } : { gte: toJson(low) } };
  return operator === 'between' ? open : { not: open };
}

export function toJson(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  // JSON would turn NaN and an invalid Date into null, which means something else.
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  const json: unknown = (value as Partial<Date> | null | undefined)?.toJSON
    ? ((value as Date).toJSON() ?? String(value))
    : value;
  if (json === undefined || typeof json === 'object')
    throw new TypeError(`A filter cannot hold the value ${String(value)}`);
  return json;
}
