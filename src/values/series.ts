// The buckets of a chart. Each is known by a number: its instant for an hour, else its first day as a wall time.
import type { BucketUnit, CalendarUnit } from '../ast/aggregates.js';
import { plusMonths, startOfUnit } from './calendar.js';
import { HOUR_MS, hourSpans, nextHour, startOfHour } from './hours.js';
import { DAY_MS } from './time.js';
import { zoneShifts, type Period } from './zone-shifts.js';

/** The most buckets that `fill` gives. */
export const MOST_BUCKETS = 10_000;

const NEXT: Record<CalendarUnit, (start: number) => number> = {
  day: (start) => start + DAY_MS,
  week: (start) => start + 7 * DAY_MS,
  month: (start) => plusMonths(start, 1),
  quarter: (start) => plusMonths(start, 3),
  year: (start) => plusMonths(start, 12),
};

/**
 * The buckets from the one that holds `first` to the one that holds `last`, which are instants for
 * hours and else wall times. Undefined if they are too many.
 */
export function bucketsBetween(
  first: number,
  last: number,
  unit: BucketUnit,
  timeZone: string,
): number[] | undefined {
  if (first > last) return [];
  const all = unit === 'hour' ? hours(first, last, timeZone) : days(first, last, unit, timeZone);
  const buckets: number[] = [];
  for (const bucket of all) if (buckets.push(bucket) > MOST_BUCKETS) return undefined;
  return buckets;
}

/** No clock change is worked out past the last bucket that there could be. */
const periodFrom = (start: number, last: number, length: number): Period => ({
  start,
  end: Math.min(last, start + (MOST_BUCKETS + 2) * length),
});

function* hours(first: number, last: number, timeZone: string): Generator<number> {
  const spans = hourSpans(timeZone, periodFrom(first, last, HOUR_MS));
  for (let hour = startOfHour(spans, first); hour <= last; hour = nextHour(spans, hour)) yield hour;
}

function* days(
  first: number,
  last: number,
  unit: CalendarUnit,
  timeZone: string,
): Generator<number> {
  const skipped = unit === 'day' ? skippedDays(first, last, timeZone) : [];
  for (let day = startOfUnit(first, unit); day <= last; day = NEXT[unit](day))
    if (!skipped.includes(day)) yield day;
}

/** A zone that crosses the date line westwards loses a day, as Samoa did on 30 December 2011. */
function skippedDays(first: number, last: number, timeZone: string): number[] {
  const { thresholds, shifts } = zoneShifts('UTC', timeZone, periodFrom(first, last, DAY_MS));
  return thresholds.flatMap((instant, at) => {
    const midnight = Math.ceil((instant + shifts[at]!) / DAY_MS) * DAY_MS;
    return midnight + DAY_MS <= instant + shifts[at + 1]! ? midnight : [];
  });
}
