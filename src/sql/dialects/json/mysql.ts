import { DAY_PATTERN } from '../../../values/day-pattern.js';
import { bind, chained, joined, sql, type Fragment } from '../../fragment.js';
import { LIKE, NO_PAD } from '../common.js';
import { jsonPath, pathText, type JsonKey, type JsonKeys } from './json-keys.js';

const unicode = (text: Fragment): Fragment => sql`CONVERT(${text} USING utf8mb4)`;

const ESCAPED_DASH = '"\\u002d';

/** As JavaScript, Python and PHP write JSON. */
export function spellingsOf(json: string): string[] {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const inAscii = json.replace(/[^\0-\x7f]/g, escape);
  return [...new Set([json, inAscii, inAscii.replaceAll('/', '\\/')])];
}

/** MariaDB finds a key only as the stored text spells it, and none that starts with a plain `-`. */
function stored(key: JsonKey): Fragment {
  const { column, keys, isFixed } = key;
  if (isFixed) return sql`JSON_EXTRACT(${column}, ${jsonPath(key)})`;
  const hasDash = keys.some((one) => one.startsWith('-'));
  const json = hasDash ? sql`REPLACE(${unicode(column)}, '"-', ${bind(ESCAPED_DASH)})` : column;
  const path = hasDash ? pathText(keys).replaceAll('"-', ESCAPED_DASH) : pathText(keys);
  const found = spellingsOf(path).map((one) => sql`JSON_EXTRACT(${json}, ${bind(one)})`);
  return found.length > 1 ? sql`COALESCE(${joined(found, ', ')})` : found[0]!;
}

const unquoted = (key: JsonKey): Fragment => unicode(sql`JSON_UNQUOTE(${stored(key)})`);

const hasKind = (key: JsonKey, kinds: string): Fragment =>
  sql`JSON_TYPE(${stored(key)}) IN (${kinds})`;

const text = (key: JsonKey): Fragment =>
  sql`${unquoted(key)} COLLATE utf8mb4_bin${key.isFixed ? '' : NO_PAD}`;

const number = (key: JsonKey): Fragment => sql`${(key.isFixed ? unquoted : stored)(key)} + 0e0`;

const isNumber = (key: JsonKey): Fragment =>
  hasKind(key, "'INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL'");

/** MySQL stores no number beyond a double. MariaDB does, and reads it as the largest one. */
function andIsFinite(key: JsonKey): Fragment {
  const isLargest = sql`REPLACE(${unquoted(key)}, '.', '') REGEXP '17976931348623157[0-9]*(e.{0,1}308){0,1}$'`;
  const test = sql`(ABS(${number(key)}) < 1.7976931348623157e308 OR ${isLargest})`;
  // A placeholder cannot stand in a comment.
  return typeof test === 'string'
    ? ` /*M! AND ${test} */`
    : sql` AND (/*M! NOT */ TRUE OR ${test})`;
}

const isDay = (key: JsonKey): Fragment =>
  sql`${unquoted(key)} REGEXP ${unicode(bind(`${DAY_PATTERN}\\z`))}`;

/** With its texts and separators taken out, a list of texts is an empty one. */
const TEXTS = String.raw`"(?:[^"\\]++|\\.)*+"|[ \t\r\n,]`;

const hasOnlyTexts = (key: JsonKey): Fragment =>
  sql`REGEXP_REPLACE(${unicode(stored(key))}, ${unicode(bind(TEXTS))}, '') = '[]' COLLATE utf8mb4_bin`;

const VALUES: Record<JsonKey['type'], JsonKeys['valueOf']> = {
  string: (key) => sql`CASE WHEN ${hasKind(key, "'STRING'")} THEN ${text(key)} END`,
  float: (key) => sql`CASE WHEN ${isNumber(key)}${andIsFinite(key)} THEN ${number(key)} END`,
  boolean: (key) =>
    key.isFixed
      ? sql`CASE WHEN ${hasKind(key, "'BOOLEAN'")} THEN ${unquoted(key)} = 'true' END`
      : sql`CASE ${unicode(stored(key))} WHEN 'true' THEN 1 WHEN 'false' THEN 0 END`,
  date: (key) => sql`CASE WHEN ${isDay(key)} THEN CAST(${unquoted(key)} AS DATE) END`,
  'string[]': (key) => sql`CASE WHEN ${hasOnlyTexts(key)} THEN ${stored(key)} END`,
};

export const MYSQL_JSON: JsonKeys = {
  valueOf: (key) => VALUES[key.type](key),
  // MariaDB's JSON_CONTAINS also goes by the spelling, which is certain only for plain words.
  ownForm(key, test) {
    if (test.kind !== 'overlap' || test.values.every((item) => /^\w[\w .-]*$/.test(String(item))))
      return undefined;
    const list = sql`${unicode(stored(key))} COLLATE utf8mb4_bin`;
    const has = (item: unknown): Fragment =>
      sql`JSON_SEARCH(${list}, 'one', ${unicode(bind(LIKE.text(String(item))))} COLLATE utf8mb4_bin, '!') IS NOT NULL`;
    const found = chained(test.values.map(has), test.needs === 'all' ? 'AND' : 'OR');
    return sql`(${test.negated ? 'NOT ' : ''}(${found}) AND ${hasOnlyTexts(key)})`;
  },
  unchecked(key) {
    const { type, isFixed } = key;
    if (type === 'float') {
      const value = sql`CASE WHEN ${isNumber(key)} THEN ${number(key)} END`;
      return { value, hasType: sql`TRUE${andIsFinite(key)}` };
    }
    if (isFixed || type === 'boolean') return undefined;
    if (type === 'string[]') return { value: stored(key), hasType: hasOnlyTexts(key) };
    return { value: text(key), hasType: type === 'date' ? isDay(key) : hasKind(key, "'STRING'") };
  },
};
