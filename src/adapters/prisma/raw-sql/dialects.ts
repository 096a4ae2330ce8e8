// Values are sent and read through Prisma, so that each is stored and shown as in its own calls.
import type { Comparison } from '../../../plan/plan.js';
import type { Dialect } from '../../../sql/dialects/dialect.js';
import { SIGNS } from '../../../sql/dialects/dialect.js';
import { mysql } from '../../../sql/dialects/mysql.js';
import { postgres } from '../../../sql/dialects/postgres.js';
import { sqlite } from '../../../sql/dialects/sqlite.js';
import { bind, sql, type Fragment } from '../../../sql/fragment.js';

/** Prisma reads a decimal without loss and drops its last zeros, and makes a Date of a time of day. */
const AS_TEXT: Dialect['readAsText'] = ['bigint', 'date', 'time'];

const onPostgres: Dialect = {
  ...postgres,
  zoneOfTimes: 'UTC',
  readAsText: AS_TEXT,
  selected: (value, { comparedAs }) =>
    comparedAs === 'number' ? postgres.casts!.number(value) : value,
};

/** On SQLite, Prisma stores a time as ISO 8601 or as milliseconds, as its adapter is told. */
const utcText = (time: Fragment): Fragment =>
  sql`CASE TYPEOF(${time}) WHEN 'text' THEN STRFTIME('%Y-%m-%d %H:%M:%f', ${time}) ELSE STRFTIME('%Y-%m-%d %H:%M:%f', ${time} / 1e3, 'unixepoch') END`;

/** No stored time lies within a millisecond. */
const PAST_MILLISECOND: Record<Comparison, (column: Fragment, time: Fragment) => Fragment> = {
  eq: () => '1 = 0',
  ne: (column) => sql`${column} IS NOT NULL`,
  gt: (column, time) => sql`${column} > ${time}`,
  gte: (column, time) => sql`${column} > ${time}`,
  lt: (column, time) => sql`${column} <= ${time}`,
  lte: (column, time) => sql`${column} <= ${time}`,
};

const isOddBoolean = (column: Fragment): Fragment => sql`${column} NOT IN (0, 1)`;

/** A time that is not in the form in which Prisma sends one. */
const isOddTime = (time: Fragment): Fragment =>
  sql`CASE WHEN ${time} IS NULL THEN FALSE WHEN TYPEOF(${bind(new Date(0))}) <> 'text' THEN TYPEOF(${time}) = 'text' ELSE STRFTIME('%Y-%m-%dT%H:%M:%f+00:00', ${time}) IS NOT ${time} END`;

const onSqlite: Dialect = {
  ...sqlite,
  shown: { isOdd: { ...sqlite.shown!.isOdd, boolean: isOddBoolean, datetime: isOddTime } },
  keepsTimesAsText: false,
  comparableFields: { ...sqlite.comparableFields, datetime: utcText },
  utc: bind,
  compareUtc: (column, comparison, value, micros) =>
    micros
      ? PAST_MILLISECOND[comparison](column, bind(value))
      : sql`${column} ${SIGNS[comparison]} ${bind(value)}`,
  calendar: {
    ...sqlite.calendar,
    secondsOf: (time, toUtc) => sqlite.calendar.secondsOf!(utcText(time), toUtc),
    dayOf: (time, ...zones) => sqlite.calendar.dayOf(utcText(time), ...zones),
  },
  selected(value, { type }) {
    if (type === 'datetime') return utcText(value);
    // Prisma takes a column's type from its first row, and would cut the fractions after an integer.
    return type === 'float' || type === 'decimal' ? sqlite.asDouble(value) : value;
  },
};

const onMysql: Dialect = {
  ...mysql,
  readAsText: AS_TEXT,
  // A prepared statement gives all the digits of a FLOAT.
  shown: { float: mysql.wholeFloat, isOdd: { ...mysql.shown!.isOdd, boolean: isOddBoolean } },
};

export const DIALECTS: Readonly<Record<string, Dialect>> = {
  postgresql: onPostgres,
  mysql: onMysql,
  sqlite: onSqlite,
};
