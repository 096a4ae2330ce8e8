import type { CalendarUnit } from '../../ast/aggregates.js';
import { writePattern, type Pattern } from '../../ast/like-pattern.js';
import { isDriverError, type DriverError } from '../../back-end/driver-errors.js';
import { accentedRegex, ignoresAccents } from '../../plan/text/accents.js';
import { caseForms } from '../../plan/text/spellings.js';
import type { ZoneShifts } from '../../values/zone-shifts.js';
import { bind, sql, type Fragment } from '../fragment.js';
import {
  anyOf,
  BLOCK_COMMENT,
  castTo,
  doubleQuoted,
  driverComparer,
  escapedIn,
  hasText,
  isoText,
  LIKE,
  limitAndOffset,
  LINE_COMMENT,
  quotedBy,
  seconds,
  sumAs,
  utcComparer,
  utcText,
} from './common.js';
import { inUtc, type Calendar, type Dialect, type JsonType } from './dialect.js';
import { POSTGRES_SHOWN } from './shown-forms.js';

const asText = (column: Fragment): Fragment => sql`CAST(${column} AS TEXT)`;

/** A column with no zone ignores the offset. */
const utc: Dialect['utc'] = (value, micros) => bind(`${utcText(value, micros)}+00`);

const JSON_TYPES: Record<JsonType, readonly [json: string, sql: string]> = {
  string: ['string', 'TEXT'],
  float: ['number', 'DOUBLE PRECISION'],
  boolean: ['boolean', 'BOOLEAN'],
};

type Remedy = readonly [after: DriverError, change: () => Partial<Dialect>];

const REMEDIES: readonly Remedy[] = [
  // A model may declare a value that the enum type does not have yet, and then no row has it.
  ['unknownEnumValue', () => ({ comparableEnum: asText })],
  // The plan adds these to a client's text. Windows code pages have `’`, and Latin-1 does not.
  ['unconvertibleText', () => avoiding(/[\p{M}ʼẞ]/gu)],
  ['unconvertibleText', () => avoiding(/[\p{M}ʼẞ‘’]/gu)],
];

function remedies(untried: readonly Remedy[]): Dialect['afterError'] {
  return (error) => {
    const remedy = untried.find(([after]) => isDriverError(error, after));
    if (!remedy) return undefined;
    return { ...remedy[1](), afterError: remedies(untried.filter((one) => one !== remedy)) };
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

const calendar: Calendar = {
  dayOf(time, stored, utc) {
    // COALESCE takes a domain for its base type.
    const plain = sql`COALESCE(${time}, NULL)`;
    const hasZone = sql`PG_TYPEOF(${plain}) = CAST('timestamptz' AS REGTYPE)`;
    const shift =
      stored === utc
        ? shiftOf(plain, utc)
        : sql`CASE WHEN ${hasZone} THEN ${shiftOf(plain, utc)} ELSE ${shiftOf(plain, stored)} END`;
    const days = sql`CAST(FLOOR((DATE_PART('epoch', ${time}) + ${shift}) / 86400) AS INTEGER)`;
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
    decimal: (value) => sql`CAST(${bind(value)} AS NUMERIC)`,
    enum: (value) => bind(String(value)),
    inet: (value) => sql`CAST(${bind(value)} AS INET)`,
  },
  readAsText: ['bigint', 'decimal', 'date'],
  asText,
  casts: { number: (column) => sql`CAST(${column} AS NUMERIC)`, text: asText },

  matches,
  // ILIKE lower-cases the column anew for each pattern, and this does so once. COALESCE keeps the
  // planner from counting the same condition twice in its estimate of the rows.
  mayMatchAny: (column, patterns) =>
    sql`COALESCE(LOWER(${asText(column)}) LIKE ANY (${bind(patterns.map(loosePattern))}), TRUE)`,
  compareTime: driverComparer(bind, (column, n) => sql`${column} - INTERVAL '${n} microseconds'`),
  compareUtc: utcComparer(utc),
  utc,
  jsonAt(column, keys, type) {
    const [json, path] = [sql`CAST(${column} AS JSONB)`, `'{"${keys.join('","')}"}'`];
    const [jsonType, sqlType] = JSON_TYPES[type];
    return sql`CASE WHEN jsonb_typeof(${json} #> ${path}) = '${jsonType}' THEN CAST(${json} #>> ${path} AS ${sqlType}) END`;
  },
  timeAtEpoch: (seconds) => sql`TO_TIMESTAMP(FLOOR(${seconds}))`,
  calendar,
  shown: POSTGRES_SHOWN,
  sums: { float: sumAs('DOUBLE PRECISION') },
  asDouble: castTo('DOUBLE PRECISION'),
  timeout: 'setting',
  tellsTransaction: true,
  afterError: remedies(REMEDIES),

  arrays: {
    length: (column) => sql`cardinality(${column})`,
    hold: (column, needs, values) =>
      sql`${column} ${needs === 'all' ? '@>' : '&&'} ${bind(values)}`,
    asText: (column) => sql`CAST(${column} AS TEXT[])`,
  },
};

export const postgresInUtc = inUtc(postgres);

/** In lower case, with a wildcard for each letter whose lower case depends on the collation. */
function loosePattern(pattern: Pattern): string {
  const text = (literal: string): string =>
    literal
      .replace(/[\\%_]/g, '\\$&')
      .replace(/[iI\P{ASCII}]+/gu, '%')
      .toLowerCase();
  return writePattern(pattern, { anyRun: '%', anyCharacter: '%', text });
}

/** In the C locale, ILIKE folds ASCII alone, and other locales differ on the rest. */
const FOREIGN_CASE = /(?!\p{ASCII})\p{Changes_When_Casemapped}/u;

/** The plan adds these to a client's text, and encodings other than UTF-8 lack them. */
const RARE = /[\u0300-\u036f]|[ʼẞ]/u;

/** An escape is a code in the database's own encoding, and is never refused. */
const escapeOf = (character: string): string =>
  `\\U${character.codePointAt(0)!.toString(16).padStart(8, '0')}`;

function matches(column: Fragment, pattern: Pattern, ignoreCase: boolean): Fragment {
  const text = asText(column);
  if (ignoresAccents(pattern)) return sql`${text} ~ ${bind(regexOf(pattern, ignoreCase))}`;
  if (ignoreCase && (hasText(pattern, FOREIGN_CASE) || hasText(pattern, RARE)))
    return sql`${text} ~ ${bind(regexOf(pattern, true).replace(new RegExp(RARE, 'gu'), escapeOf))}`;
  const like = sql`${text} ${ignoreCase ? 'ILIKE' : 'LIKE'} ${bind(writePattern(pattern, LIKE))} ESCAPE '!'`;
  if (!ignoreCase || !hasText(pattern, /i/i)) return like;
  // ILIKE takes `İ` for `i`, so its rows beyond ASCII are checked. The planner expects nearly all
  // rows to pass a test of this form, which leaves its estimate as it was.
  const isFalseHit = sql`OCTET_LENGTH(${text}) > LENGTH(${text}) AND ${text} !~ ${bind(regexOf(pattern, true))}`;
  return sql`(${like} AND CASE WHEN ${isFalseHit} THEN NULL ELSE 1 END IS NOT NULL)`;
}

/** For a database whose encoding lacks these characters, so that no row has them. */
function avoiding(lacking: RegExp): Partial<Dialect> {
  const substituted = (value: unknown): Fragment =>
    bind(typeof value === 'string' ? value.replace(lacking, '\x1a') : value);
  return {
    operands: { ...postgres.operands, string: substituted },
    matches(column, pattern, ignoreCase): Fragment {
      const regex = regexOf(pattern, ignoreCase);
      const escaped = regex.replace(ignoresAccents(pattern) ? /\P{ASCII}/gu : lacking, escapeOf);
      if (escaped === regex) return matches(column, pattern, ignoreCase);
      return sql`${asText(column)} ~ ${bind(escaped)}`;
    },
  };
}

function regexOf(pattern: Pattern, ignoreCase: boolean): string {
  const literal = (character: string): string => {
    const forms = ignoreCase ? caseForms(character) : [];
    return forms.length > 1 ? `[${forms.join('')}]` : character.replace(/[!-/:-@[-`{-~]/, '\\$&');
  };
  const text = (run: string, ignoreAccents?: boolean): string =>
    ignoreAccents ? accentedRegex(run, ignoreCase, literal) : Array.from(run, literal).join('');
  return `^${writePattern(pattern, { anyRun: '.*', anyCharacter: '.', text })}$`;
}
