import { writePattern } from '../../ast/like-pattern.js';
import type { Comparison } from '../../plan/plan.js';
import {
  accentedClasses,
  ACCENTS,
  BREVE,
  ignoresAccents,
  SHORT_I,
} from '../../plan/text/accents.js';
import { caseForms } from '../../plan/text/spellings.js';
import { toFloat } from '../../values/numbers.js';
import { bind, sql, type Fragment } from '../fragment.js';
import type { StoredType } from '../tables/table.js';
import { SQLITE_ITEMS } from './array-items.js';
import {
  anyOf,
  arraysAsRows,
  asBit,
  BLOCK_COMMENT,
  castTo,
  doubleQuoted,
  isoText,
  limitAndOffset,
  LINE_COMMENT,
  namingInSubquery,
  quotedBy,
  seconds,
  shiftAt,
  shiftsNothing,
  utcText,
} from './common.js';
import type { Calendar, Dialect } from './dialect.js';
import { SQLITE_JSON } from './json/sqlite.js';
import { SQLITE_SHOWN } from './shown-forms.js';

/** One time may be stored as `…:05`, `…:05.000` or `…:05.000000`, which differ as text. */
const AGAINST_SPELLINGS: Record<Comparison, (first: Fragment, last: Fragment) => Fragment> = {
  eq: (first, last) => sql`BETWEEN ${first} AND ${last}`,
  ne: (first, last) => sql`NOT BETWEEN ${first} AND ${last}`,
  gt: (_, last) => sql`> ${last}`,
  gte: (first) => sql`>= ${first}`,
  lt: (first) => sql`< ${first}`,
  lte: (_, last) => sql`<= ${last}`,
};

/** One time of day may be stored as `09:30`, `09:30:00` or `09:30:00.000`, which differ as text. */
const paddedTime = (time: Fragment): Fragment =>
  sql`(${time} || SUBSTR('00:00:00.000000', LENGTH(${time}) + 1))`;

function paddedInstant(time: Fragment): Fragment {
  const bare = sql`RTRIM(REPLACE(REPLACE(${time}, 'T', ' '), '+00:00', ''), ' Z')`;
  return sql`(${bare} || SUBSTR('0000-00-00 00:00:00.000000', LENGTH(${bare}) + 1))`;
}

const constant = (text: string): string =>
  `char(${Array.from(text, (one) => one.charCodeAt(0)).join(', ')})`;

/**
 * GLOB cannot skip a run of accents, so the few texts that have one lose them, a character of the
 * block at a time. A REPLACE for each, nested, would overflow the parser's stack.
 */
function withoutAccents(column: Fragment): Fragment {
  const accented = constant(`*[${ACCENTS}]*`);
  const composed = Object.entries(SHORT_I).reduce(
    (text, [letter, plain]) =>
      sql`REPLACE(${text}, ${constant(plain + BREVE)}, ${constant(letter)})`,
    column,
  );
  const next = `SELECT CASE WHEN char(code) GLOB ${accented} THEN REPLACE(rest, char(code), '') ELSE rest END, code + 1 FROM dq_bare WHERE code < 880 AND rest GLOB ${accented}`;
  const bare = sql`WITH RECURSIVE dq_bare(rest, code) AS (SELECT ${composed}, 768 UNION ALL ${next}) SELECT rest FROM dq_bare ORDER BY code DESC LIMIT 1`;
  return sql`CASE WHEN ${column} GLOB ${accented} THEN (${bare}) ELSE ${column} END`;
}

/** `SUM` fails as soon as it passes 64 bits. In halves, the sum is exact if the result fits. */
function inHalves(value: Fragment): Fragment {
  const [high, low] = [sql`SUM(${value} >> 32)`, sql`SUM(${value} & 4294967295)`];
  return sql`((${high} + (${low} >> 32)) * 4294967296 + (${low} & 4294967295))`;
}

/** In front of a stored time that would pass for a position in ISO 8601, which has another spelling here. */
export const AS_WRITTEN = '\0';

const SAFE = String(Number.MAX_SAFE_INTEGER);

const INFINITIES = new Map([
  ['Infinity', '9e999'],
  ['-Infinity', '-9e999'],
]);

/** A column of numbers may hold any text, which a cast would turn into 0. */
const numberAs =
  (type: string) =>
  (value: unknown): Fragment =>
    typeof value === 'string' && toFloat(value) === undefined
      ? bind(value)
      : castTo(type)(bind(value));

const LARGEST_EXACT_SCALE = 15;

/** SQLite keeps a decimal as a double, so it is added in whole units, or cut to the digits that hold. */
function inUnits(value: Fragment, { scale }: StoredType): Fragment {
  if (scale !== undefined && scale <= LARGEST_EXACT_SCALE)
    return sql`(SUM(ROUND(${value} * 1e${String(scale)})) / 1e${String(scale)})`;
  return sql`CASE WHEN COUNT(${value}) > 0 THEN CAST(PRINTF('%.15g', TOTAL(${value})) AS REAL) END`;
}

const calendar: Calendar = {
  // A fraction of a second would be rounded, perhaps into the next hour.
  secondsOf: (time) => sql`CAST(STRFTIME('%s', SUBSTR(${time}, 1, 19)) AS INTEGER)`,
  dayOf(time, zone) {
    const day = sql`SUBSTR(${time}, 1, 10)`;
    if (shiftsNothing(zone)) return day;
    // `DATE` would round a fraction of a second, perhaps into the next day.
    const whole = sql`SUBSTR(${time} || ':00', 1, 19)`;
    const thresholds = zone.thresholds.map((at) => isoText(at).replace('T', ' '));
    const shifts = zone.shifts.map((shift) => `'${seconds(shift)} seconds'`);
    return sql`COALESCE(DATE(${whole}, ${shiftAt(whole, thresholds, shifts)}), ${day})`;
  },
  startOf: {
    week: (day) => sql`DATE(${day}, '-6 days', 'weekday 1')`,
    month: (day) => sql`DATE(${day}, 'start of month')`,
    quarter: (day) =>
      sql`DATE(${day}, 'start of month', (-((STRFTIME('%m', ${day}) - 1) % 3)) || ' months')`,
    year: (day) => sql`DATE(${day}, 'start of year')`,
  },
};

export const sqlite: Dialect = {
  name: 'sqlite',
  quote: doubleQuoted,
  placeholders: '?',
  mostParameters: 32_766,
  window: limitAndOffset,
  nullsAreSmallest: true,
  hasNullsOrder: true,
  keepsUuidsAsText: true,
  keepsTimesAsText: true,
  runsOneAtATime: true,
  tokens: anyOf(quotedBy("'"), quotedBy('"'), quotedBy('`'), BLOCK_COMMENT, LINE_COMMENT, '\\?'),
  operands: {
    bigint: numberAs('INTEGER'),
    decimal: numberAs('NUMERIC'),
    float: (value) => INFINITIES.get(value) ?? bind(value),
    boolean: asBit,
    // Native drivers bind every number as a float, which a text column would see as `1.0`.
    enum: (value) => (Number.isInteger(value) ? sql`CAST(${bind(value)} AS INTEGER)` : bind(value)),
    time: (value) => paddedTime(bind(value)),
  },
  timeAsRead: (text) => bind(text.replace(AS_WRITTEN, '')),
  readAsText: ['bigint'],
  wholeInteger: (column) =>
    sql`CASE WHEN TYPEOF(${column}) = 'integer' AND ${column} NOT BETWEEN -${SAFE} AND ${SAFE} THEN CAST(${column} AS TEXT) ELSE ${column} END`,
  comparableTime: paddedTime,
  comparableFields: {
    datetime: paddedInstant,
    bigint: castTo('INTEGER'),
    decimal: castTo('NUMERIC'),
  },
  casts: { number: (column) => column, text: (column) => sql`CAST(${column} AS TEXT)` },
  asText: (column) => sql`CAST(${column} AS TEXT)`,
  // LIKE always ignores case here, and only in ASCII.
  matches(column, pattern, ignoreCase) {
    const literal = (character: string): string => {
      const forms = ignoreCase ? caseForms(character) : [character];
      return forms.length > 1 || '*?['.includes(character) ? `[${forms.join('')}]` : character;
    };
    const text = (run: string, ignoreAccents?: boolean): string =>
      (ignoreAccents ? accentedClasses(run, ignoreCase, literal) : Array.from(run, literal)).join(
        '',
      );
    const glob = writePattern(pattern, { anyRun: '*', anyCharacter: '?', text });
    return sql`${ignoresAccents(pattern) ? withoutAccents(column) : column} GLOB ${bind(glob)}`;
  },
  compareUtc(column, comparison, value, micros) {
    const last = `${utcText(value, micros)}000`;
    const first = last.replace(/\.?0+$/, '');
    return sql`${column} ${AGAINST_SPELLINGS[comparison](bind(first), bind(last))}`;
  },
  utc: (value) => bind(utcText(value).slice(0, -3)),
  arrays: {
    ...arraysAsRows('json_each'),
    someText: (column, alias, fits) =>
      sql`EXISTS (SELECT 1 FROM json_each(${column}) ${alias} WHERE ${alias}.type = 'text' AND ${fits(`${alias}.value`)})`,
  },
  json: SQLITE_JSON,
  timeAtEpoch: (seconds) => sql`DATETIME(${seconds}, 'unixepoch')`,
  calendar,
  items: SQLITE_ITEMS,
  shown: SQLITE_SHOWN,
  sums: { bigint: inHalves, decimal: inUnits },
  asDouble: castTo('REAL'),
  naming: namingInSubquery,
  timeout: 'ignored',
};
