// A wall time is what the clocks of some zone show, in milliseconds, as though that were UTC.
import type { CalendarUnit } from '../ast/aggregates.js';
import { DAY_MS, zoneOffsetAt } from './time.js';

export const wallTimeOf = (instant: number, timeZone: string): number =>
  instant + zoneOffsetAt(instant, timeZone);

export const dayText = (wallTime: number): string => new Date(wallTime).toISOString().slice(0, -14);

/** The same time of day, some months on. A day that the month lacks becomes its last. */
export function plusMonths(wallTime: number, months: number): number {
  const moved = new Date(wallTime);
  const day = moved.getUTCDate();
  moved.setUTCMonth(moved.getUTCMonth() + months + 1, 0);
  return moved.setUTCDate(Math.min(day, moved.getUTCDate()));
}

const MONTHS: Partial<Record<CalendarUnit, number>> = { year: 12, quarter: 3, month: 1 };

/** The midnight at which the unit that holds `wallTime` starts. A week starts on Monday. */
export function startOfUnit(wallTime: number, unit: CalendarUnit): number {
  const day = new Date(Math.floor(wallTime / DAY_MS) * DAY_MS);
  const months = MONTHS[unit];
  if (months) return day.setUTCMonth(day.getUTCMonth() - (day.getUTCMonth() % months), 1);
  return day.getTime() - (unit === 'week' ? ((day.getUTCDay() + 6) % 7) * DAY_MS : 0);
}

/** The days of the unit that holds `wallTime`: one day, or a span such as `2024-03-01/2024-03-31`. */
export function daysOfUnit(wallTime: number, unit: CalendarUnit): string {
  const start = startOfUnit(wallTime, unit);
  if (unit === 'day') return dayText(start);
  const end = unit === 'week' ? start + 7 * DAY_MS : plusMonths(start, MONTHS[unit]!);
  return `${dayText(start)}/${dayText(end - DAY_MS)}`;
}

export function isSpan(value: unknown): value is string {
  return typeof value === 'string' && value.length === 21 && value[10] === '/';
}
