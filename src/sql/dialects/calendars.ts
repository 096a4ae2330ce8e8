import type { CalendarUnit } from '../../ast/aggregates.js';
import type { ZoneShifts } from '../../values/zone-shifts.js';
import { sql, type Fragment } from '../fragment.js';
import type { Dialect } from './dialect.js';

export interface Calendar {
  /** The day that a time falls on. `stored` shifts a column with no zone, and `utc` one that has. */
  readonly dayOf: (time: Fragment, stored: ZoneShifts, utc: ZoneShifts) => Fragment;
  readonly startOf: Record<Exclude<CalendarUnit, 'day'>, (day: Fragment) => Fragment>;
}

const isNone = ({ shifts }: ZoneShifts): boolean => shifts.join() === '0';
const seconds = (ms: number): string => String(ms / 1000);
const isoText = (wallTime: number): string => new Date(wallTime).toISOString().slice(0, 19);

const BRANCHES = 8;

/** Finds the shift for `time` in a few comparisons. SQL Server nests CASE only ten deep. */
function chosen(
  time: Fragment,
  thresholds: readonly string[],
  shifts: readonly string[],
): Fragment {
  if (thresholds.length === 0) return shifts[0]!;
  const size = Math.ceil(shifts.length / BRANCHES);
  const branches: Fragment[] = [];
  for (let start = 0; start < shifts.length; start += size) {
    const last = Math.min(start + size, shifts.length) - 1;
    const inner = chosen(time, thresholds.slice(start, last), shifts.slice(start, last + 1));
    const bound = thresholds[last];
    branches.push(bound ? sql` WHEN ${time} < '${bound}' THEN ${inner}` : sql` ELSE ${inner}`);
  }
  return sql`CASE${branches} END`;
}

/** The list of thresholds takes the column's own type, and one with no zone ignores their offset. */
function shiftInPostgres(time: Fragment, { thresholds, shifts }: ZoneShifts): Fragment {
  if (thresholds.length === 0) return seconds(shifts[0]!);
  const bounds = `'{${thresholds.map((at) => `${isoText(at)}Z`).join()}}'`;
  return sql`(CAST('{${shifts.map(seconds).join()}}' AS FLOAT8[]))[WIDTH_BUCKET(${time}, ${bounds}) + 1]`;
}

const truncated =
  (unit: CalendarUnit) =>
  (day: Fragment): Fragment =>
    sql`CAST(DATE_TRUNC('${unit}', CAST(${day} AS TIMESTAMP)) AS DATE)`;

const postgres: Calendar = {
  dayOf(time, stored, utc) {
    // COALESCE takes a domain for its base type.
    const plain = sql`COALESCE(${time}, NULL)`;
    const hasZone = sql`PG_TYPEOF(${plain}) = CAST('timestamptz' AS REGTYPE)`;
    const shift =
      stored === utc
        ? shiftInPostgres(plain, utc)
        : sql`CASE WHEN ${hasZone} THEN ${shiftInPostgres(plain, utc)} ELSE ${shiftInPostgres(plain, stored)} END`;
    const days = sql`CAST(FLOOR((DATE_PART('epoch', ${time}) + ${shift}) / 86400) AS INTEGER)`;
    return sql`CASE WHEN ISFINITE(${time}) THEN DATE '1970-01-01' + ${days} ELSE CAST(${time} AS DATE) END`;
  },
  startOf: {
    week: truncated('week'),
    month: truncated('month'),
    quarter: truncated('quarter'),
    year: truncated('year'),
  },
};

/** `TO_SECONDS` counts from the year 0. */
const MYSQL_EPOCH = 62_167_219_200_000;

const newYearsDay = (day: Fragment): Fragment =>
  sql`(${day} - INTERVAL (DAYOFYEAR(${day}) - 1) DAY)`;

const mysql: Calendar = {
  dayOf(time, zone) {
    if (isNone(zone)) return sql`DATE(${time})`;
    const thresholds = zone.thresholds.map((at) => seconds(at + MYSQL_EPOCH)).join();
    const shifts = zone.shifts.map(seconds).join();
    const shift = thresholds
      ? sql`ELT(INTERVAL(TO_SECONDS(${time}), ${thresholds}) + 1, ${shifts})`
      : shifts;
    // A shift past the year 9999 gives null.
    return sql`DATE(COALESCE(${time} + INTERVAL ${shift} SECOND, ${time}))`;
  },
  startOf: {
    week: (day) => sql`(${day} - INTERVAL WEEKDAY(${day}) DAY)`,
    month: (day) => sql`(${day} - INTERVAL (DAYOFMONTH(${day}) - 1) DAY)`,
    quarter: (day) => sql`(${newYearsDay(day)} + INTERVAL (QUARTER(${day}) - 1) QUARTER)`,
    year: newYearsDay,
  },
};

const sqlite: Calendar = {
  dayOf(time, zone) {
    const day = sql`SUBSTR(${time}, 1, 10)`;
    if (isNone(zone)) return day;
    // `DATE` would round a fraction of a second, perhaps into the next day.
    const whole = sql`SUBSTR(${time} || ':00', 1, 19)`;
    const thresholds = zone.thresholds.map((at) => isoText(at).replace('T', ' '));
    const shifts = zone.shifts.map((shift) => `'${seconds(shift)} seconds'`);
    return sql`COALESCE(DATE(${whole}, ${chosen(whole, thresholds, shifts)}), ${day})`;
  },
  startOf: {
    week: (day) => sql`DATE(${day}, '-6 days', 'weekday 1')`,
    month: (day) => sql`DATE(${day}, 'start of month')`,
    quarter: (day) =>
      sql`DATE(${day}, 'start of month', (-((STRFTIME('%m', ${day}) - 1) % 3)) || ' months')`,
    year: (day) => sql`DATE(${day}, 'start of year')`,
  },
};

/** The first of January of the year 1 was a Monday. */
const wholeUnits =
  (unit: CalendarUnit) =>
  (day: Fragment): Fragment => {
    const start = "CAST('0001-01-01' AS DATE)";
    return unit === 'week'
      ? sql`DATEADD(day, DATEDIFF(day, ${start}, ${day}) / 7 * 7, ${start})`
      : sql`DATEADD(${unit}, DATEDIFF(${unit}, ${start}, ${day}), ${start})`;
  };

const mssql: Calendar = {
  dayOf(time, { thresholds, shifts }) {
    // Style 1 moves a `datetimeoffset` to UTC.
    const utc = sql`CONVERT(DATETIME2, ${time}, 1)`;
    const shift = chosen(utc, thresholds.map(isoText), shifts.map(seconds));
    return sql`CAST(DATEADD(second, ${shift}, ${utc}) AS DATE)`;
  },
  startOf: {
    week: wholeUnits('week'),
    month: wholeUnits('month'),
    quarter: wholeUnits('quarter'),
    year: wholeUnits('year'),
  },
};

export const CALENDARS: Record<Dialect['name'], Calendar> = { postgres, mysql, sqlite, mssql };
