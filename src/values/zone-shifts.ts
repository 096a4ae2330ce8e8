// MariaDB and SQLite may know no time zones, so each database is told when the clocks change.
import { DAY_MS, offsetMs, offsetTextsOf } from './time.js';
import { recent } from './recent.js';

/** What to add to a wall time of one zone to get that of another. All values are milliseconds. */
export interface ZoneShifts {
  /** Ascending wall times of the first zone. */
  readonly thresholds: readonly number[];
  /** One more than the thresholds: the first holds before them all, and each other from one on. */
  readonly shifts: readonly number[];
}

/** The instants between which shifts must be exact. */
export interface Period {
  readonly start: number;
  readonly end: number;
}

const [FIRST_YEAR, LAST_YEAR] = [1900, 2099];
/** No zone has changed its clocks and changed them back within this time. */
const STEP = 6 * DAY_MS;
const WEEK = 7 * DAY_MS;

/** The offset at an instant, as text. */
type OffsetText = (instant: number) => string;

interface Change {
  readonly at: number;
  /** It holds from then on. */
  readonly offset: number;
}

/** `zone` may also be `local`, for the host's, or a fixed offset such as `Z` or `+02:00`. */
function changesOf(zone: string, { start, end }: Period): Change[] {
  if (/^(UTC$|Z$|[+ -]\d)/.test(zone)) return [{ at: start, offset: offsetMs(zone) }];
  const textAt = zone === 'local' ? hostOffsetAt : offsetTextsOf(zone);
  const toMs = zone === 'local' ? Number : offsetMs;
  let current = textAt(start);
  const changes = [{ at: start, offset: toMs(current) }];
  for (let at = start; at < end; at += STEP) {
    if (textAt(at + STEP) === current) continue;
    const found = changeAfter(at, current, textAt, changes.at(-2)?.at ?? at);
    current = textAt(found);
    changes.push({ at: found, offset: toMs(current) });
    at = found - STEP;
  }
  return changes;
}

const hostOffsetAt: OffsetText = (instant) =>
  String(new Date(instant).getTimezoneOffset() * -60_000);

/** Clocks mostly change at the same time of the week as a year `earlier`, so that is tried first. */
function changeAfter(at: number, current: string, textAt: OffsetText, earlier: number): number {
  let [before, after] = [at, at + STEP];
  const likely = earlier + Math.ceil((at - earlier) / WEEK) * WEEK;
  const guesses = [likely, likely - 1000];
  while (after - before > 1000) {
    const middle =
      guesses.find((guess) => guess > before && guess < after) ??
      before + Math.floor((after - before) / 2000) * 1000;
    if (textAt(middle) === current) before = middle;
    else after = middle;
  }
  return after;
}

const known = recent<ZoneShifts>(1000);

/**
 * Exact within `period`, from 1900 to 2100. Outside, the shift at the nearer end holds.
 * The work grows with the number of years.
 */
export function zoneShifts(from: string, to: string, period: Period): ZoneShifts {
  const yearOf = (instant: number): number =>
    new Date(
      Math.min(Math.max(instant, Date.UTC(FIRST_YEAR, 0)), Date.UTC(LAST_YEAR, 0)),
    ).getUTCFullYear();
  const [first, last] = [yearOf(period.start - STEP), yearOf(period.end + STEP)];
  return known(`${from} ${to} ${first} ${last}`, () => {
    const years = { start: Date.UTC(first, 0), end: Date.UTC(last + 1, 0) };
    return shiftsBetween(changesOf(from, years), changesOf(to, years));
  });
}

function shiftsBetween(from: readonly Change[], to: readonly Change[]): ZoneShifts {
  const offsetAt = (changes: readonly Change[], instant: number): number =>
    changes.findLast(({ at }) => at <= instant)!.offset;
  const [thresholds, shifts] = [[] as number[], [to[0]!.offset - from[0]!.offset]];
  const instants = [...from.slice(1), ...to.slice(1)].map(({ at }) => at);
  for (const instant of instants.sort((a, b) => a - b)) {
    const shift = offsetAt(to, instant) - offsetAt(from, instant);
    if (shift === shifts.at(-1)) continue;
    // A wall time that occurs twice is taken for the first, as drivers take it.
    const wallTime = instant + Math.max(offsetAt(from, instant - 1000), offsetAt(from, instant));
    if (wallTime > (thresholds.at(-1) ?? -Infinity)) thresholds.push(wallTime);
    shifts[thresholds.length] = shift;
  }
  return { thresholds, shifts };
}
