import { instantOf, offsetMs } from './time.js';

const DAY = /^(?!0000)\d{4}-\d\d-\d\d$/;
const TIME = /^[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)?(.*)$/i;
// A `+` that was not escaped arrives as a space.
const OFFSET = /^ ?(?:Z|[+ -](?:[01]\d|2[0-3])(?::?[0-5]\d)?)$/i;

const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** What `toISOString` writes, and so what most clients send. */
const CANONICAL = /^.{10}T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;

export function toDate(text: string): string | undefined {
  const day = text.trim();
  if (!DAY.test(day)) return undefined;
  const [year, month, date] = [+day.slice(0, 4), +day.slice(5, 7), +day.slice(8)];
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = month === 2 && isLeap ? 29 : (MONTH_LENGTHS[month - 1] ?? 0);
  return date >= 1 && date <= length ? day : undefined;
}

/** A day stays text, and so does an instant with more digits than a Date holds. */
export function toDateTime(text: string, timeZone: string): Date | string | undefined {
  const trimmed = text.trim();
  const day = toDate(trimmed.slice(0, 10));
  if (day === undefined || trimmed === day) return day;
  if (CANONICAL.test(trimmed)) return new Date(trimmed);
  const match = TIME.exec(trimmed.slice(10));
  if (!match) return undefined;
  const [, clock, seconds = '00', fraction = '', offset = ''] = match;
  if (offset && !OFFSET.test(offset)) return undefined;

  const digits = fraction.padEnd(9, '0');
  const wallTime = Date.parse(`${day}T${clock}:${seconds}.${digits.slice(0, 3)}Z`);
  const instant = new Date(offset ? wallTime - offsetMs(offset) : instantOf(wallTime, timeZone));
  const finer = digits.slice(3).replace(/0+$/, '');
  return finer ? instant.toISOString().replace('Z', `${finer}Z`) : instant;
}

const TIME_OF_DAY = /^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)?$/;

/** `09:30:00`, with a fraction only if it has one. Such texts sort as the times do. */
export function toTime(text: string): string | undefined {
  // Prisma shows a time as an instant on the first day of 1970.
  const bare = text.trim().replace(/^1970-01-01T(.*)Z$/, '$1');
  const [, hours, minutes, seconds = '00', digits = ''] = TIME_OF_DAY.exec(bare) ?? [];
  if (!hours) return undefined;
  const time = `${hours.padStart(2, '0')}:${minutes}:${seconds}${`.${digits}`.replace(/\.?0*$/, '')}`;
  return time <= '24:00:00' ? time : undefined;
}
