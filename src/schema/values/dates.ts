import { instantOf, offsetMs } from '../../ast/time.js';

const DAY = /^(?!0000)\d{4}-\d\d-\d\d$/;
const TIME = /^[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)?(.*)$/i;
// A `+` that was not escaped arrives as a space.
const OFFSET = /^ ?(?:Z|[+ -](?:[01]\d|2[0-3])(?::?[0-5]\d)?)$/i;

export function toDate(text: string): string | undefined {
  const day = text.trim();
  if (!DAY.test(day)) return undefined;
  // Date rolls 30 February over into March.
  return new Date(`${day}T00:00:00Z`).getUTCDate() === Number(day.slice(8)) ? day : undefined;
}

/** A day stays text, and so does an instant with more digits than a Date holds. */
export function toDateTime(text: string, timeZone: string): Date | string | undefined {
  const trimmed = text.trim();
  const day = toDate(trimmed.slice(0, 10));
  if (day === undefined || trimmed === day) return day;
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
