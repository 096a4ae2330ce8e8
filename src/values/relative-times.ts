import type { CalendarUnit } from '../ast/aggregates.js';
import { daysOfUnit, dayText, isSpan, plusMonths, wallTimeOf } from './calendar.js';
import { toDate } from './dates.js';
import type { Clock } from './time.js';
import { DAY_MS, instantOf } from './time.js';

const MONTH = /^(?!0000)\d{4}-(?:0[1-9]|1[0-2])$/;
// A `+` that was not escaped arrives as a space.
const STEP = /^(?: *([+-]) *| +)(\d{1,10})([smhdwy])/i;
/** A step on the calendar looks up the zone's offset several times. */
const MOST_STEPS = 8;
const ROUNDING = /^ *\/ *([dDwWMqQyY])$/;

const [FIRST, LAST] = [Date.parse('0001-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];

type Step = (instant: number, count: number, timeZone: string) => number;

const lasting =
  (ms: number): Step =>
  (instant, count) =>
    instant + count * ms;

const onCalendar =
  (move: (wallTime: number, count: number) => number): Step =>
  (instant, count, timeZone) => {
    const moved = move(wallTimeOf(instant, timeZone), count);
    return isInRange(moved) ? instantOf(moved, timeZone) : NaN;
  };

const STEPS: Readonly<Record<string, Step>> = {
  s: lasting(1000),
  m: lasting(60_000),
  h: lasting(3_600_000),
  d: onCalendar((wallTime, days) => wallTime + days * DAY_MS),
  w: onCalendar((wallTime, weeks) => wallTime + weeks * 7 * DAY_MS),
  M: onCalendar(plusMonths),
  y: onCalendar((wallTime, years) => plusMonths(wallTime, years * 12)),
};

const UNITS: Readonly<Record<string, CalendarUnit>> = {
  d: 'day',
  w: 'week',
  m: 'month',
  q: 'quarter',
  y: 'year',
};

const isInRange = (time: number): boolean => time >= FIRST && time <= LAST;

export const isRelative = (text: string): boolean => /^\s*now/i.test(text);

/**
 * Reads a month, or a time that starts at `now`. Whole days are text, as `daysOfUnit` writes them.
 * For a `date`, an instant is its day.
 */
export function toCalendarValue(
  sent: string,
  type: 'date' | 'datetime',
  timeZone: string,
  clock: Clock,
): Date | string | undefined {
  const text = sent.trim();
  if (MONTH.test(text)) return daysOfUnit(Date.parse(`${text}-01T00:00:00Z`), 'month');
  if (!isRelative(text)) return undefined;
  let instant = clock.now().getTime();
  let rest = text.slice('now'.length);
  for (let step, taken = 0; (step = STEP.exec(rest)); rest = rest.slice(step[0].length)) {
    if (++taken > MOST_STEPS) return undefined;
    const [, sign = '+', digits, unit = ''] = step;
    const count = Number(sign + digits);
    if (count !== 0)
      instant = (STEPS[unit] ?? STEPS[unit.toLowerCase()]!)(instant, count, timeZone);
    if (!isInRange(instant)) return undefined;
  }
  if (rest === '' && type === 'datetime') return new Date(instant);
  const wallTime = wallTimeOf(instant, timeZone);
  if (rest === '') return toDate(dayText(wallTime));
  const unit = UNITS[ROUNDING.exec(rest)?.[1]!.toLowerCase() ?? ''];
  return unit && toDays(daysOfUnit(wallTime, unit));
}

/** A day or a span of days, if that is what `text` is. */
export function toDays(text: string): string | undefined {
  if (!isSpan(text)) return toDate(text);
  return text.split('/').every((day) => toDate(day) === day) ? text : undefined;
}
