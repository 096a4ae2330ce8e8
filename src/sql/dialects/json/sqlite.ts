import { bind, sql, type Fragment } from '../../fragment.js';
import { jsonPath, pathText, type JsonKey, type JsonKeys } from './json-keys.js';

const BACKSLASH = 'char(92)';

/** Before 3.45, a path cannot escape a quote, and matches a key only as the stored text spells it. */
function argumentsOf(key: JsonKey): Fragment {
  const { column, keys } = key;
  if (!keys.some((one) => one.includes('"'))) return sql`${column}, ${jsonPath(key)}`;
  const path = pathText(keys).replaceAll('\\\\', '\\u005c').replaceAll('\\"', '\\u0022');
  const halfway = sql`REPLACE(${column}, char(92, 92), ${BACKSLASH} || 'u005c')`;
  return sql`REPLACE(${halfway}, char(92, 34), ${BACKSLASH} || 'u0022'), ${bind(path)}`;
}

const stored = (key: JsonKey): Fragment => sql`json_extract(${argumentsOf(key)})`;
const kindOf = (key: JsonKey): Fragment => sql`json_type(${argumentsOf(key)})`;

const ifKind = (key: JsonKey, kinds: string, value = stored(key)): Fragment =>
  sql`CASE WHEN ${kindOf(key)} IN (${kinds}) THEN ${value} END`;

const NUMBERS = "'integer', 'real'";

/** With a modifier, `DATE` moves an impossible day into the next month. */
const isDay = (key: JsonKey): Fragment =>
  sql`DATE(${stored(key)}, '+0 days') = ${stored(key)} AND ${stored(key)} >= '0001'`;

const isFinite = (key: JsonKey): Fragment => sql`${stored(key)} NOT IN (9e999, -9e999)`;

const VALUES: Record<JsonKey['type'], JsonKeys['valueOf']> = {
  string: (key) => ifKind(key, "'text'"),
  float: (key) => ifKind(key, NUMBERS, sql`NULLIF(NULLIF(${stored(key)} + 0.0, 9e999), -9e999)`),
  boolean: (key) =>
    key.isFixed
      ? ifKind(key, "'true', 'false'")
      : sql`CASE ${kindOf(key)} WHEN 'true' THEN 1 WHEN 'false' THEN 0 END`,
  date: (key) => sql`CASE WHEN ${isDay(key)} THEN ${stored(key)} END`,
  'string[]': (key) =>
    sql`CASE WHEN ${kindOf(key)} = 'array' AND NOT EXISTS (SELECT 1 FROM json_each(${stored(key)}) dq_item WHERE dq_item.type <> 'text') THEN ${stored(key)} END`,
};

export const SQLITE_JSON: JsonKeys = {
  valueOf: (key) => VALUES[key.type](key),
  unchecked(key) {
    const { type, isFixed } = key;
    if (isFixed)
      return type === 'float' ? { value: ifKind(key, NUMBERS), hasType: isFinite(key) } : undefined;
    if (type === 'string') return { value: stored(key), hasType: sql`${kindOf(key)} = 'text'` };
    return type === 'date' ? { value: stored(key), hasType: isDay(key) } : undefined;
  },
};
