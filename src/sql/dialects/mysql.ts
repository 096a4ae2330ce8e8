import { writePattern, type Pattern } from '../../ast/like-pattern.js';
import { isDriverError } from '../../back-end/driver-errors.js';
import { ignoresAccents } from '../../plan/text/accents.js';
import { patternRegex } from '../../plan/text/pattern-regex.js';
import { toDate } from '../../values/dates.js';
import { digitsOf } from '../../values/numbers.js';
import type { ZoneShifts } from '../../values/zone-shifts.js';
import { bind, chained, joined, render, sql, type Fragment } from '../fragment.js';
import { MYSQL_ITEMS } from './array-items.js';
import {
  anyOf,
  asBit,
  asFloat,
  BLOCK_COMMENT,
  driverComparer,
  escapedIn,
  inUpperCase,
  LIKE,
  limitAndOffset,
  quotedBy,
  seconds,
  shiftsNothing,
  utcComparer,
  utcText,
} from './common.js';
import { inUtc, SIGNS, type Calendar, type Dialect } from './dialect.js';
import { MYSQL_JSON, spellingsOf } from './json/mysql.js';
import { looksAlike, prefixOf, startsAlike } from './mysql-prefixes.js';
import { MYSQL_SHOWN } from './shown-forms.js';

const LAST_DAY = Date.parse('9999-12-31T00:00:00Z');

const asText = (column: Fragment): Fragment => sql`CAST(${column} AS CHAR)`;
const unicode = (text: Fragment): Fragment => sql`CONVERT(${text} USING utf8mb4)`;
const likeOperand = (pattern: Pattern): Fragment => unicode(bind(writePattern(pattern, LIKE)));
/** In hex, whatever the connection's character set. */
const constant = (text: string): string => `_utf8mb4 0x${Buffer.from(text).toString('hex')}`;
const replaced = (text: Fragment, from: string, to: string): Fragment =>
  sql`REPLACE(${text}, ${constant(from)}, ${constant(to)})`;
const asTime = (value: unknown): Fragment => sql`CAST(${bind(value)} AS DATETIME(6))`;
const utc: Dialect['utc'] = (value, micros) => asTime(utcText(value, micros));

/** Compared with a number, text would be rounded through a double. */
const exactNumber = (value: string | number): Fragment =>
  sql`CAST(${bind(String(value))} AS DECIMAL(65,${String(digitsOf(String(value)).scale)}))`;

/** The driver's zone may move the last day into the year 10000, which is no date here. */
function instant(value: Date): Fragment {
  if (value.getTime() < LAST_DAY) return asTime(value);
  return sql`COALESCE(${asTime(value)}, TIMESTAMP '9999-12-31 23:59:59.999999')`;
}

function matchesExactly(column: Fragment, pattern: Pattern, ignoreCase: boolean): Fragment {
  const text = unicode(column);
  if (ignoresAccents(pattern))
    return sql`${text} REGEXP ${unicode(bind(patternRegex(pattern, ignoreCase)))} COLLATE utf8mb4_bin`;
  const [subject, operand] = ignoreCase
    ? inUpperCase(text, pattern, likeOperand, replaced)
    : [text, likeOperand(pattern)];
  return sql`${subject} LIKE ${operand} COLLATE utf8mb4_bin ESCAPE '!'`;
}

function matches(column: Fragment, pattern: Pattern, ignoreCase: boolean): Fragment {
  const exact = matchesExactly(column, pattern, ignoreCase);
  if (ignoresAccents(pattern)) return exact;
  const prefix = prefixOf(pattern, ignoreCase);
  if (prefix) return chained([...startsAlike(column, prefix, ignoreCase), exact], 'AND');
  return ignoreCase ? chained([...looksAlike(column, pattern), exact], 'AND') : exact;
}

/** For a value that a column's character set cannot hold, such as an emoji and `latin1`. */
const OVER_UNICODE: Partial<Dialect> = {
  comparableText: (column, values) =>
    /\P{ASCII}/u.test(values.join('')) ? unicode(column) : column,
  matches: matchesExactly,
  afterError: undefined,
};

/** MariaDB alone reads the comment in front, and MySQL the hint. Each reads only one, so they are added to. */
function withOptions(select: string, setting: string, hint: string): string {
  const start = '/*M! SET STATEMENT ';
  if (!select.startsWith(start))
    return `${start}${setting} FOR */ ${select.replace(/SELECT/i, `$& /*+ ${hint} */`)}`;
  return start + `${setting}, ${select.slice(start.length)}`.replace('/*+ ', `/*+ ${hint} `);
}

/**
 * MariaDB lets no derived table see the outer row, and works a plain column out again for each use
 * in HAVING. An aggregate over one row is worked out once.
 */
const naming: Dialect['naming'] = (values, alias, test) => {
  // MySQL refuses a MATCH of the outer row, and searches only once for several that are alike.
  if (/\bMATCH\s*\(/i.test(render(values, '?').text)) return undefined;
  const names = values.map((_, at) => `${alias}_v${at}`);
  const columns = values.map(
    (value, at) => sql`MAX(CASE WHEN ${alias}.one = 1 THEN ${value} END) AS ${names[at]!}`,
  );
  return sql`EXISTS (SELECT ${joined(columns, ', ')} FROM (SELECT 1 AS one) ${alias} HAVING ${test(names)})`;
};

/** `TO_SECONDS` counts from the year 0. */
const EPOCH = 62_167_219_200_000;

const newYearsDay = (day: Fragment): Fragment =>
  sql`(${day} - INTERVAL (DAYOFYEAR(${day}) - 1) DAY)`;

/** What `TO_DAYS` gives for 0001-01-01. Arithmetic fails on the days before it. */
const FIRST_DAY = '366';

function shiftOf(time: Fragment, zone: ZoneShifts): Fragment {
  const thresholds = zone.thresholds.map((at) => seconds(at + EPOCH)).join();
  const shifts = zone.shifts.map(seconds).join();
  return thresholds
    ? sql`ELT(INTERVAL(TO_SECONDS(${time}), ${thresholds}) + 1, ${shifts})`
    : shifts;
}

const calendar: Calendar = {
  secondsOf: (time, toUtc) =>
    sql`CAST(TO_SECONDS(${time}) - ${seconds(EPOCH)} + ${shiftOf(time, toUtc)} AS SIGNED)`,
  isRealDate: (value) =>
    sql`TO_DAYS(${value}) >= ${FIRST_DAY} AND DAY(${value}) <= DAY(LAST_DAY(${value}))`,
  dayOf(time, zone) {
    if (shiftsNothing(zone)) return sql`DATE(${time})`;
    // A shift past the year 9999 gives null.
    const shifted = sql`CASE WHEN TO_DAYS(${time}) > ${FIRST_DAY} THEN ${time} + INTERVAL ${shiftOf(time, zone)} SECOND END`;
    return sql`DATE(COALESCE(${shifted}, ${time}))`;
  },
  startOf: {
    week: (day) => sql`(${day} - INTERVAL WEEKDAY(${day}) DAY)`,
    month: (day) => sql`(${day} - INTERVAL (DAYOFMONTH(${day}) - 1) DAY)`,
    quarter: (day) => sql`(${newYearsDay(day)} + INTERVAL (QUARTER(${day}) - 1) QUARTER)`,
    year: newYearsDay,
  },
};

export const mysql: Dialect = {
  name: 'mysql',
  quote: (name) => `\`${name.replaceAll('`', '``')}\``,
  placeholders: '?',
  mostParameters: 65_535,
  window: limitAndOffset,
  nullsAreSmallest: true,
  hasNullsOrder: false,
  keepsUuidsAsText: true,
  comparesEnumsAsText: true,
  sortsByStartOfText: true,
  readsTimesInSessionZone: true,
  tokens: anyOf(
    escapedIn("'"),
    escapedIn('"'),
    quotedBy('`'),
    BLOCK_COMMENT,
    String.raw`(?:--\s|#)[^\n]*|\?`,
  ),
  // On a required column, IS NULL also holds for the date 0000-00-00.
  requiredIsNull: (column) => sql`${column} <=> NULL`,
  operands: {
    bigint: exactNumber,
    decimal: exactNumber,
    float: asFloat,
    boolean: asBit,
    // MySQL would take a number for the position of an enum's member.
    enum: (value) => bind(String(value)),
    datetime: instant,
    // A prepared statement would read a bare parameter as a date, if it could be one.
    time: (value) => sql`CAST(CONCAT(${bind(value)}) AS TIME(6))`,
  },
  // A table may hold dates such as 0000-00-00, which a strict session refuses as operands.
  compareOdd: (column, comparison, value, { type }) =>
    type.startsWith('date') && typeof value === 'string' && !toDate(value.slice(0, 10))
      ? sql`${asText(column)} ${SIGNS[comparison]} ${bind(value)}`
      : undefined,
  readAsText: ['bigint', 'decimal', 'date'],
  asText,
  wholeFloat: (column) => sql`(${column} + 0e0)`,
  // 200 / 60 shows as 3.3333, and may be compared as 3.333333333.
  rounded: {
    float: (value) => sql`(${asText(value)} + 0e0)`,
    decimal: (value) => sql`CAST(${asText(value)} AS DECIMAL(65,30))`,
  },
  matches,
  matchesUnindexed: matchesExactly,
  compareTime: driverComparer(instant, (column, n) => sql`${column} - INTERVAL ${n} MICROSECOND`),
  compareUtc: utcComparer(utc),
  utc,
  json: MYSQL_JSON,
  arrays: {
    length: (column) => sql`JSON_LENGTH(${column})`,
    hold(column, needs, values) {
      // MariaDB finds an item only as the stored text spells it.
      const has = (value: unknown): Fragment =>
        chained(
          spellingsOf(JSON.stringify(value)).map(
            (one) => sql`JSON_CONTAINS(${column}, ${bind(one)})`,
          ),
          'OR',
        );
      return needs === 'all' ? has(values) : chained(values.map(has), 'OR');
    },
    // MySQL loses rows if it makes a semi-join of this, as it may of an EXISTS. It also takes the
    // subquery for a constant inside a merged table, unless WHERE names the column too.
    someText(column, alias, fits) {
      const items = sql`JSON_TABLE(${column}, '$[*]' COLUMNS (item JSON PATH '$')) ${alias}`;
      const isText = sql`${column} IS NOT NULL AND JSON_TYPE(${alias}.item) = 'STRING'`;
      return sql`(SELECT COUNT(*) FROM ${items} WHERE ${isText} AND ${fits(`JSON_UNQUOTE(${alias}.item)`)}) > 0`;
    },
  },
  timeAtEpoch: (seconds) =>
    sql`(TIMESTAMP '1970-01-01 00:00:00' + INTERVAL FLOOR(${seconds}) SECOND)`,
  calendar,
  items: MYSQL_ITEMS,
  shown: MYSQL_SHOWN,
  sums: {},
  // MySQL 8 may otherwise scan the whole outer table each time, to join it by a hash.
  fewValuesHint: ' /*+ SEMIJOIN(DUPSWEEDOUT) */',
  asDouble: (number) => sql`(${number} + 0e0)`,
  naming,
  timeout: (select, ms) =>
    withOptions(select, `max_statement_time = ${ms / 1000}`, `MAX_EXECUTION_TIME(${ms})`),
  withSetting: (select, name, value) =>
    withOptions(select, `${name} = ${value}`, `SET_VAR(${name} = ${value})`),
  afterError: (error) => (isDriverError(error, 'unconvertibleText') ? OVER_UNICODE : undefined),
};

export const mysqlInUtc = inUtc(mysql);
