import { recent } from './recent.js';

export const DAY_MS = 86_400_000;

const formatters = recent<Intl.DateTimeFormat>(500);

/** Reads `+02:00`, `-0330`, `+02` or `-03:06:28`. */
export function offsetMs(offset: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = offset.match(/\d\d/g)?.map(Number) ?? [];
  return (offset.includes('-') ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
}

/** Gives texts such as `GMT+02:00`. They cost less to compare than to read. */
export function offsetTextsOf(timeZone: string): (instant: number) => string {
  // With no other part, a whole date would be written too.
  const { format } = formatters(
    timeZone,
    () =>
      new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset', weekday: 'narrow' }),
  );
  return (instant) => {
    const text = format(instant);
    return text.slice(text.indexOf('GMT'));
  };
}

export const zoneOffsetAt = (instant: number, timeZone: string): number =>
  timeZone === 'UTC' ? 0 : offsetMs(offsetTextsOf(timeZone)(instant));

/**
 * The instant at which clocks in `timeZone` show `wallTime`, given as though it were in UTC.
 * A time that occurs twice is the first; one that the clocks skip moves forward by the gap.
 */
export function instantOf(wallTime: number, timeZone: string): number {
  if (timeZone === 'UTC') return wallTime;
  const before = zoneOffsetAt(wallTime - DAY_MS, timeZone);
  const after = zoneOffsetAt(wallTime + DAY_MS, timeZone);
  const fits = (offset: number): boolean => zoneOffsetAt(wallTime - offset, timeZone) === offset;
  return wallTime - (before === after || fits(before) || !fits(after) ? before : after);
}

export function isDay(value: unknown): value is string {
  return typeof value === 'string' && value.length === 'YYYY-MM-DD'.length;
}

/** The first instant of a day, and the first of the next. */
export function boundsOfDay(day: string, timeZone: string): [start: Date, end: Date] {
  const midnight = Date.parse(`${day}T00:00:00Z`);
  return [
    new Date(instantOf(midnight, timeZone)),
    new Date(instantOf(midnight + DAY_MS, timeZone)),
  ];
}

/**
 * What `now` means, and where. The time is read when something first asks for it, and stays the
 * same after that.
 */
export class Clock {
  /** Undefined until something has asked. */
  reading: Date | undefined;

  constructor(
    private readonly read: () => Date = () => new Date(),
    /** Given where the request decides the zone, in place of the one in the settings. */
    readonly timeZone?: string,
  ) {}

  now(): Date {
    return (this.reading ??= this.read());
  }
}
