// How each database turns the items of an array into rows.
import type { FieldType } from '../../schema/model.js';
import { sql, type Fragment } from '../fragment.js';
import type { StoredType } from '../tables/table.js';
import { castTo, NO_PAD } from './common.js';
import type { ArrayItems } from './dialect.js';

export const POSTGRES_ITEMS: ArrayItems = {
  table: (list, alias) => sql`UNNEST(${list}) ${alias}(item)`,
  value: (alias) => `${alias}.item`,
  splitAtCommas: (text) => sql`STRING_TO_ARRAY(${text}, ',')`,
};

type Casts = Partial<Record<FieldType, (item: Fragment, type: StoredType) => Fragment>>;

const MYSQL_CASTS: Casts = {
  int: castTo('SIGNED'),
  bigint: castTo('DECIMAL(65,0)'),
  decimal: (item, { scale = 30 }) => castTo(`DECIMAL(65,${scale})`)(item),
  float: (item) => sql`(${item} + 0e0)`,
  boolean: (item) => sql`(${item} IN ('true', '1'))`,
};

export const MYSQL_ITEMS: ArrayItems = {
  table: (list, alias) =>
    sql`JSON_TABLE(${list}, '$[*]' COLUMNS (item LONGTEXT CHARACTER SET utf8mb4 PATH '$')) ${alias}`,
  value: (alias, type) =>
    MYSQL_CASTS[type.type]?.(`${alias}.item`, type) ??
    `(${alias}.item COLLATE utf8mb4_bin${NO_PAD})`,
  splitAtCommas: (text) =>
    sql`CASE WHEN LENGTH(${text}) > 0 THEN CONCAT('[', REPLACE(JSON_QUOTE(CONVERT(${text} USING utf8mb4)), ',', '","'), ']') END`,
};

/** A number may be in a list as text. */
const SQLITE_CASTS: Casts = {
  int: castTo('INTEGER'),
  bigint: castTo('INTEGER'),
  decimal: castTo('NUMERIC'),
  float: castTo('REAL'),
};

export const SQLITE_ITEMS: ArrayItems = {
  table: (list, alias) => sql`json_each(${list}) ${alias}`,
  value: (alias, type) => SQLITE_CASTS[type.type]?.(`${alias}.value`, type) ?? `${alias}.value`,
  splitAtCommas: (text) => sql`'[' || REPLACE(json_quote(NULLIF(${text}, '')), ',', '","') || ']'`,
};
