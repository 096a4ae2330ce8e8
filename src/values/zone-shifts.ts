// MariaDB and SQLite may know no time zones, so each database is told when the clocks change.
import { DAY_MS, offsetMs, zoneOffsetAt } from './time.js';

/** What to add to a wall time of one zone to get that of another. All values are milliseconds. */
export interface ZoneShifts {
  /** Ascending wall times of the first zone. */
  readonly thresholds: readonly number[];
  /** One more than the thresholds: the first holds before them all, and each other from one on. */
  readonly shifts: readonly number[];
}

const [FIRST, LAST] = [Date.UTC(1900, 0, 1), Date.UTC(2100, 0, 1)];
/** No zone has changed its clocks and changed them back within this time. */
const STEP = 6 * DAY_MS;

type Offset = (instant: number) => number;

/** `zone` may also be `local`, for the host's, or a fixed offset such as `Z` or `+02:00`. */
function offsetOf(zone: string): Offset {
  if (zone === 'local') return (instant) => new Date(instant).getTimezoneOffset() * -60_000;
  const fixed = /^(Z$|[+ -]\d)/.test(zone) ? offsetMs(zone) : undefined;
  return (instant) => fixed ?? zoneOffsetAt(instant, zone);
}

function changesOf(offset: Offset): number[] {
  const changes: number[] = [];
  for (let at = FIRST, current = offset(at); at < LAST; at += STEP) {
    if (offset(at + STEP) === current) continue;
    let [before, after] = [at, at + STEP];
    while (after - before > 1000) {
      const middle = before + Math.floor((after - before) / 2000) * 1000;
      if (offset(middle) === current) before = middle;
      else after = middle;
    }
    changes.push(after);
    [at, current] = [after - STEP, offset(after)];
  }
  return changes;
}

const known = new Map<string, ZoneShifts>();

/** Exact from 1900 to 2100. Outside those years, the shift at the nearer end holds. */
export function zoneShifts(from: string, to: string): ZoneShifts {
  const key = `${from} ${to}`;
  if (!known.has(key)) known.set(key, shiftsBetween(offsetOf(from), offsetOf(to)));
  return known.get(key)!;
}

function shiftsBetween(from: Offset, to: Offset): ZoneShifts {
  const [thresholds, shifts] = [[] as number[], [to(FIRST) - from(FIRST)]];
  for (const instant of [...changesOf(from), ...changesOf(to)].sort((a, b) => a - b)) {
    const shift = to(instant) - from(instant);
    if (shift === shifts.at(-1)) continue;
    // A wall time that occurs twice is taken for the first, as drivers take it.
    const wallTime = instant + Math.max(from(instant - 1000), from(instant));
    if (wallTime > (thresholds.at(-1) ?? -Infinity)) thresholds.push(wallTime);
    shifts[thresholds.length] = shift;
  }
  return { thresholds, shifts };
}
