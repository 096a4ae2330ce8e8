// A local hour starts when the clocks show a full hour, or when they change: Lord Howe's go from 2:00 to 2:30.
import { zoneShifts, type Period, type ZoneShifts } from './zone-shifts.js';

export const HOUR_MS = 3_600_000;

/** A stretch of time that lasts until the next starts. All values are milliseconds. */
export interface HourSpan {
  /** The first span has always held. */
  readonly start: number;
  /** How long before a full hour of UTC each hour starts. Without it, the span is one short hour. */
  readonly lead?: number;
}

const pastHour = (time: number): number => ((time % HOUR_MS) + HOUR_MS) % HOUR_MS;

export const ALL_TIME: Period = { start: -Infinity, end: Infinity };

/** A change by whole hours, on the hour, leaves the hours where they were. So most zones have one span. */
export const hourSpans = (timeZone: string, period: Period): readonly HourSpan[] =>
  spansOf(zoneShifts('UTC', timeZone, period));

function spansOf({ thresholds, shifts }: ZoneShifts): HourSpan[] {
  const spans: HourSpan[] = [{ start: -Infinity, lead: pastHour(shifts[0]!) }];
  for (const [at, start] of thresholds.entries()) {
    const lead = pastHour(shifts[at + 1]!);
    const missed = pastHour(start + lead);
    if (missed > 0) spans.push({ start }, { start: start - missed + HOUR_MS, lead });
    else if (lead !== spans.at(-1)!.lead) spans.push({ start, lead });
  }
  return spans;
}

const indexAt = (spans: readonly HourSpan[], instant: number): number =>
  spans.findLastIndex(({ start }) => start <= instant);

export function startOfHour(spans: readonly HourSpan[], instant: number): number {
  const { start, lead } = spans[indexAt(spans, instant)]!;
  return lead === undefined ? start : instant - pastHour(instant + lead);
}

/** The start of the hour after the one that starts at `hour`. */
export const nextHour = (spans: readonly HourSpan[], hour: number): number =>
  Math.min(hour + HOUR_MS, spans[indexAt(spans, hour) + 1]?.start ?? Infinity);
