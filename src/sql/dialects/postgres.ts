import type { CalendarUnit } from '../../ast/aggregates.js';
import { isDriverError, type DriverError } from '../../back-end/driver-errors.js';
import type { ZoneShifts } from '../../values/zone-shifts.js';
import { bind, sql, type Fragment } from '../fragment.js';
import { POSTGRES_ITEMS } from './array-items.js';
import {
  anyOf,
  BLOCK_COMMENT,
  castTo,
  doubleQuoted,
  driverComparer,
  escapedIn,
  isoText,
  limitAndOffset,
  LINE_COMMENT,
  namingInSubquery,
  quotedBy,
  seconds,
  sumAs,
  utcComparer,
  utcText,
} from './common.js';
import { inUtc, type Calendar, type Dialect } from './dialect.js';
import { POSTGRES_CAREFUL_JSON, POSTGRES_JSON } from './json/postgres.js';
import { arrayLiteral, asText, avoiding, matches, mayMatchAny } from './postgres-text.js';
import { compareTimeFields } from './postgres-times.js';
import { POSTGRES_SHOWN } from './shown-forms.js';

const asNumeric = (value: unknown): Fragment => sql`CAST(${bind(value)} AS NUMERIC)`;

/**
 * postgres.js passes a time's parameter through a Date, which has no microseconds, no infinity and no
 * era, and takes the year 50 for 1950. A literal takes the column's type as a parameter does.
 */
const timeLiteral = (text: string): Fragment =>
  /^[\w :.+-]+$/.test(text) ? `'${text}'` : bind(text);

/** A column with no zone ignores the offset. */
const utc: Dialect['utc'] = (value, micros) => {
  const text = `${utcText(value, micros)}+00`;
  return micros || text.startsWith('00') ? timeLiteral(text) : bind(text);
};

type Remedy = readonly [after: DriverError, change: () => Partial<Dialect>];

const REMEDIES: readonly Remedy[] = [
  // A model may declare a value that the enum type does not have yet, and then no row has it.
  ['unknownEnumValue', () => ({ comparableEnum: asText })],
  // A parameter takes its column's type, which may be a narrower number than the declared.
  [
    'unfitInteger',
    () => ({ operands: { ...postgres.operands, int: asNumeric, float: asNumeric } }),
  ],
  ['unfitDouble', () => ({ json: POSTGRES_CAREFUL_JSON })],
  ['beyondLatin1', () => avoiding(/[^\0-\xff]/gu)],
  // The plan adds these to a client's text. Windows code pages have `’`, and other encodings do not.
  ['unconvertibleText', () => avoiding(/[\p{M}ʼẞ]/gu)],
  ['unconvertibleText', () => avoiding(/[\p{M}ʼẞ‘’]/gu)],
];

function remedies(untried: readonly Remedy[]): Dialect['afterError'] {
  return (error) => {
    const remedy = untried.find(([after]) => isDriverError(error, after));
    if (!remedy) return undefined;
    // The lesser remedies for text would undo the one for Latin-1.
    const isSpent = (one: Remedy): boolean =>
      one === remedy || (remedy[0] === 'beyondLatin1' && one[0] === 'unconvertibleText');
    return { ...remedy[1](), afterError: remedies(untried.filter((one) => !isSpent(one))) };
  };
}

/** The list of thresholds takes the column's own type, and one with no zone ignores their offset. */
function shiftOf(time: Fragment, { thresholds, shifts }: ZoneShifts): Fragment {
  if (thresholds.length === 0) return seconds(shifts[0]!);
  const bounds = `'{${thresholds.map((at) => `${isoText(at)}Z`).join()}}'`;
  return sql`(CAST('{${shifts.map(seconds).join()}}' AS FLOAT8[]))[WIDTH_BUCKET(${time}, ${bounds}) + 1]`;
}

const truncated =
  (unit: CalendarUnit) =>
  (day: Fragment): Fragment =>
    sql`CAST(DATE_TRUNC('${unit}', CAST(${day} AS TIMESTAMP)) AS DATE)`;

/** The seconds from 1970 to a shifted time. `stored` shifts a column with no zone, and `utc` one that has. */
function shiftedEpoch(time: Fragment, stored: ZoneShifts, utc: ZoneShifts): Fragment {
  // COALESCE takes a domain for its base type.
  const plain = sql`COALESCE(${time}, NULL)`;
  const hasZone = sql`PG_TYPEOF(${plain}) = CAST('timestamptz' AS REGTYPE)`;
  const shift =
    stored === utc
      ? shiftOf(plain, utc)
      : sql`CASE WHEN ${hasZone} THEN ${shiftOf(plain, utc)} ELSE ${shiftOf(plain, stored)} END`;
  return sql`(DATE_PART('epoch', ${time}) + ${shift})`;
}

const UNSHIFTED: ZoneShifts = { thresholds: [], shifts: [0] };

const calendar: Calendar = {
  secondsOf: (time, toUtc) =>
    sql`CASE WHEN ISFINITE(${time}) THEN CAST(FLOOR(${shiftedEpoch(time, toUtc, UNSHIFTED)}) AS BIGINT) END`,
  dayOf(time, stored, utc) {
    const days = sql`CAST(FLOOR(${shiftedEpoch(time, stored, utc)} / 86400) AS INTEGER)`;
    return sql`CASE WHEN ISFINITE(${time}) THEN DATE '1970-01-01' + ${days} ELSE CAST(${time} AS DATE) END`;
  },
  startOf: {
    week: truncated('week'),
    month: truncated('month'),
    quarter: truncated('quarter'),
    year: truncated('year'),
  },
  // A planner that sees the column expects as many buckets as times, and sorts the rows to group them.
  fence: ' OFFSET 0',
};

export const postgres: Dialect = {
  name: 'postgres',
  quote: doubleQuoted,
  placeholders: (position) => `$${position}`,
  mostParameters: 32_767,
  window: limitAndOffset,
  nullsAreSmallest: false,
  hasNullsOrder: true,
  hasEstimates: true,
  typesParametersByColumn: true,
  convertsBeforeSorting: true,
  tokens: anyOf(
    String.raw`(?<![\w$])[eE]${escapedIn("'")}`,
    quotedBy("'"),
    quotedBy('"'),
    String.raw`(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$).*?\1`,
    BLOCK_COMMENT,
    LINE_COMMENT,
    String.raw`(?<![\w$])\$\d+|\\?\?`,
  ),
  operands: {
    decimal: asNumeric,
    date: (day) => (/^\d{4}-\d\d-\d\d$/.test(day) ? bind(day) : timeLiteral(day)),
    enum: (value) => bind(String(value)),
    inet: (value) => sql`CAST(${bind(value)} AS INET)`,
  },
  timeAsRead: timeLiteral,
  readAsText: ['bigint', 'decimal', 'date'],
  asText,
  // What is declared as a float may be a `numeric`, with more digits.
  wholeFloat: asText,
  casts: { number: (column) => sql`CAST(${column} AS NUMERIC)`, text: asText },

  matches,
  mayMatchAny,
  compareTime: driverComparer(bind, (column, n) => sql`${column} - INTERVAL '${n} microseconds'`),
  compareUtc: utcComparer(utc),
  compareTimeFields,
  utc,
  json: POSTGRES_JSON,
  timeAtEpoch: (seconds) => sql`TO_TIMESTAMP(FLOOR(${seconds}))`,
  calendar,
  items: POSTGRES_ITEMS,
  shown: POSTGRES_SHOWN,
  sums: { float: sumAs('DOUBLE PRECISION') },
  asDouble: castTo('DOUBLE PRECISION'),
  naming: namingInSubquery,
  timeout: 'setting',
  tellsTransaction: true,
  afterError: remedies(REMEDIES),

  arrays: {
    length: (column) => sql`cardinality(${column})`,
    hold: (column, needs, values) =>
      sql`${column} ${needs === 'all' ? '@>' : '&&'} ${bind(arrayLiteral(values))}`,
    someText: (column, alias, fits) =>
      sql`EXISTS (SELECT 1 FROM UNNEST(${column}) ${alias} (item) WHERE ${fits(`${alias}.item`)})`,
    asJson: (column, itemsAsText) =>
      asText(sql`TO_JSON(${itemsAsText ? sql`CAST(${column} AS TEXT[])` : column})`),
  },
};

export const postgresInUtc = inUtc(postgres);
