import { writePattern, type Pattern } from '../../ast/like-pattern.js';
import { caseForms } from '../../plan/letter-case.js';
import { driverErrorPart, type Dialect, type JsonType } from '../dialect.js';
import { bind, sql, type Fragment } from '../fragment.js';
import {
  doubleQuoted,
  driverComparer,
  LIKE,
  limitAndOffset,
  utcComparer,
  utcText,
} from './common.js';

const asText = (column: Fragment): Fragment => sql`CAST(${column} AS TEXT)`;

/** A column with no zone ignores the offset. */
const utc: Dialect['utc'] = (value, micros) => bind(`${utcText(value, micros)}+00`);

const JSON_TYPES: Record<JsonType, readonly [json: string, sql: string]> = {
  string: ['string', 'TEXT'],
  float: ['number', 'DOUBLE PRECISION'],
  boolean: ['boolean', 'BOOLEAN'],
};

export const postgres: Dialect = {
  name: 'postgres',
  quote: doubleQuoted,
  placeholders: (position) => `$${position}`,
  mostParameters: 32_767,
  window: limitAndOffset,
  nullsAreSmallest: false,
  hasNullsOrder: true,
  operands: {
    decimal: (value) => sql`CAST(${bind(value)} AS NUMERIC)`,
    enum: (value) => bind(String(value)),
    inet: (value) => sql`CAST(${bind(value)} AS INET)`,
  },
  readAsText: ['bigint', 'decimal', 'date'],
  asText,
  casts: { number: (column) => sql`CAST(${column} AS NUMERIC)`, text: asText },

  matches(column, pattern, ignoreCase) {
    // In the C locale, ILIKE folds ASCII alone.
    if (ignoreCase && hasForeignCase(pattern)) {
      return sql`${asText(column)} ~ ${bind(caselessRegex(pattern))}`;
    }
    const like = ignoreCase ? 'ILIKE' : 'LIKE';
    return sql`${asText(column)} ${like} ${bind(writePattern(pattern, LIKE))} ESCAPE '!'`;
  },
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
  // A model may declare a value that the enum type does not have yet, and then no row has it.
  afterError: (error) =>
    driverErrorPart(error, 'routine') === 'enum_in'
      ? { comparableEnum: asText, afterError: undefined }
      : undefined,

  arrays: {
    length: (column) => sql`cardinality(${column})`,
    hold: (column, needs, values) =>
      sql`${column} ${needs === 'all' ? '@>' : '&&'} ${bind(values)}`,
    asText: (column) => sql`CAST(${column} AS TEXT[])`,
  },
};

/** In lower case, with a wildcard for each letter whose lower case depends on the collation. */
function loosePattern(pattern: Pattern): string {
  const text = (literal: string): string =>
    literal
      .replace(/[\\%_]/g, '\\$&')
      .replace(/[iI\P{ASCII}]+/gu, '%')
      .toLowerCase();
  return writePattern(pattern, { anyRun: '%', anyCharacter: '%', text });
}

function hasForeignCase(pattern: Pattern): boolean {
  const isCased = (character: string): boolean =>
    character > '\x7f' && caseForms(character).length > 1;
  return pattern.some((part) => part.kind === 'text' && [...part.text].some(isCased));
}

function caselessRegex(pattern: Pattern): string {
  const caseless = (character: string): string => {
    const forms = caseForms(character);
    return forms.length > 1 ? `[${forms.join('')}]` : character.replace(/[!-/:-@[-`{-~]/, '\\$&');
  };
  const text = (literal: string): string => Array.from(literal, caseless).join('');
  return `^${writePattern(pattern, { anyRun: '.*', anyCharacter: '.', text })}$`;
}
