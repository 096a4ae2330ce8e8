import type { CalendarUnit } from '../../ast/aggregates.js';
import { writePattern, type Pattern } from '../../ast/like-pattern.js';
import {
  accentedClasses,
  BREVE,
  ignoresAccents,
  SHORT_I,
  usualAccents,
} from '../../plan/text/accents.js';
import { digitsOf } from '../../values/numbers.js';
import { bind, sql, type Fragment } from '../fragment.js';
import type { StoredType } from '../tables/table.js';
import {
  arraysAsRows,
  asBit,
  asFloat,
  castTo,
  inUpperCase,
  isoText,
  LIKE,
  seconds,
  shiftAt,
  sumAs,
  utcComparer,
  utcText,
} from './common.js';
import type { Calendar, Dialect } from './dialect.js';
import { pathText } from './json/json-keys.js';

const MOST_DIGITS = 38;

const utc: Dialect['utc'] = (value, micros) =>
  sql`CAST(${bind(utcText(value, micros).replace(' ', 'T'))} AS DATETIME2(6))`;

function decimal(value: string | number): Fragment {
  const { precision, scale } = digitsOf(String(value));
  // No column holds more digits, so a longer number need only fall on the right side of them.
  const type = precision > MOST_DIGITS ? 'FLOAT' : `DECIMAL(${MOST_DIGITS},${scale})`;
  return sql`CAST(${bind(String(value))} AS ${type})`;
}

/** `[` starts a set of characters here. */
const BRACKETED_LIKE = { ...LIKE, text: (text: string): string => text.replace(/[!%_[]/g, '!$&') };

const BINARY = 'COLLATE Latin1_General_100_BIN2';

const likeOperand = (pattern: Pattern): Fragment => bind(writePattern(pattern, BRACKETED_LIKE));
const constant = (text: string): string =>
  Array.from(text, (one) => `NCHAR(${one.charCodeAt(0)})`).join(' + ') || "N''";
/** The explicit collation of one argument is that of the whole call. */
const replaced = (text: Fragment, from: string, to: string): Fragment =>
  sql`REPLACE(${text}, ${constant(from)} ${BINARY}, ${constant(to)})`;

function withoutAccents(column: Fragment): Fragment {
  const composed = Object.entries(SHORT_I).reduce(
    (text, [letter, plain]) => replaced(text, plain + BREVE, letter),
    column,
  );
  return usualAccents().reduce((text, accent) => replaced(text, accent, ''), composed);
}

function likeSides(column: Fragment, pattern: Pattern, ignoreCase: boolean): [Fragment, Fragment] {
  if (ignoresAccents(pattern)) {
    const text = (run: string): string =>
      accentedClasses(run, ignoreCase, BRACKETED_LIKE.text).join('');
    return [withoutAccents(column), bind(writePattern(pattern, { ...LIKE, text }))];
  }
  return ignoreCase
    ? inUpperCase(column, pattern, likeOperand, replaced)
    : [column, likeOperand(pattern)];
}

/** OPENJSON numbers the types. */
const JSON_TYPES: Record<string, readonly [code: string, value: string]> = {
  string: ['1', 'value'],
  float: ['2', 'TRY_CAST(value AS FLOAT)'],
  boolean: ['3', 'TRY_CAST(value AS BIT)'],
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

const calendar: Calendar = {
  dayOf(time, { thresholds, shifts }) {
    // Style 1 moves a `datetimeoffset` to UTC.
    const utc = sql`CONVERT(DATETIME2, ${time}, 1)`;
    const shift = shiftAt(utc, thresholds.map(isoText), shifts.map(seconds));
    return sql`CAST(DATEADD(second, ${shift}, ${utc}) AS DATE)`;
  },
  startOf: {
    week: wholeUnits('week'),
    month: wholeUnits('month'),
    quarter: wholeUnits('quarter'),
    year: wholeUnits('year'),
  },
};

/** A `time` ends just before midnight here. */
const isEndOfDay = (value: unknown, { type }: StoredType): boolean =>
  type === 'time' && value === '24:00:00';

/**
 * SQL Server 2016 or later. Written from its manual: no server has run it. So it is frozen, and a
 * feature that needs new SQL refuses it by name.
 */
export const mssql: Dialect = {
  name: 'mssql',
  quote: (name) => `[${name.replaceAll(']', ']]')}]`,
  placeholders: (position) => `@p${position}`,
  // sp_executesql takes two of the 2,100 itself.
  mostParameters: 2_098,
  window: (limit, offset) => `OFFSET ${offset} ROWS FETCH NEXT ${limit} ROWS ONLY`,
  nullsAreSmallest: true,
  hasNullsOrder: false,
  operands: {
    bigint: (value) => sql`CAST(${bind(String(value))} AS BIGINT)`,
    decimal,
    float: asFloat,
    boolean: asBit,
    date: (value) => sql`CAST(${bind(value)} AS DATE)`,
    time: (value) => sql`CAST(${bind(value)} AS TIME)`,
  },
  lacks: isEndOfDay,
  compareOdd: (column, comparison, value, type) =>
    isEndOfDay(value, type)
      ? sql`${column} ${comparison.startsWith('lt') ? '<=' : '>'} CAST('23:59:59.9999999' AS TIME)`
      : undefined,
  readAsText: ['bigint', 'decimal', 'date'],
  // The driver would give a time as a Date in 1970.
  selected: (value, { type }) => (type === 'time' ? sql`CONVERT(NVARCHAR, ${value}, 126)` : value),
  // Style 126 is ISO 8601.
  asText: (column) => sql`CONVERT(NVARCHAR(MAX), ${column}, 126)`,
  matches(column, pattern, ignoreCase) {
    const [subject, operand] = likeSides(column, pattern, ignoreCase);
    return sql`${subject} LIKE ${operand} ${BINARY} ESCAPE '!'`;
  },
  compareUtc: utcComparer(utc),
  utc,
  json: {
    readsOnlyFixed: true,
    valueOf({ column, keys, type }) {
      const [code, value] = JSON_TYPES[type]!;
      const members = sql`OPENJSON(${column}, N'${pathText(keys.slice(0, -1))}')`;
      return sql`(SELECT TOP 1 ${value} FROM ${members} WHERE [key] = N'${keys.at(-1)!}' AND type = ${code})`;
    },
  },
  // OPENJSON gives every item as text.
  arrays: arraysAsRows('OPENJSON', (value) => bind(String(value))),
  timeAtEpoch: (seconds) =>
    sql`DATEADD(minute, FLOOR(${seconds} / 60), CAST('1970-01-01' AS DATETIME2))`,
  calendar,
  sums: { int: sumAs('BIGINT'), bigint: sumAs('DECIMAL(38,0)') },
  asDouble: castTo('FLOAT'),
  aggregatesPlainValues: true,
};
