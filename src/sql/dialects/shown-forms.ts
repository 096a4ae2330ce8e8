// Where a database compares a stored value otherwise than JavaScript compares what a row shows.
import type { FieldType } from '../../schema/model.js';
import { bind, sql, type Fragment } from '../fragment.js';

type OfColumn = (column: Fragment) => Fragment;

export interface ShownForms {
  /** A text or a float as the driver reads it. */
  readonly text?: OfColumn;
  readonly float?: OfColumn;
  /** Whether an array has this very text. Without it, arrays are JSON, which has no collation. */
  readonly hasText?: (array: Fragment, text: string) => Fragment;
  /** By stored type: a test for the values that no comparison can be trusted with. */
  readonly isOdd: Partial<Record<FieldType, OfColumn>>;
  /** Some drivers show an odd date or time as null. */
  readonly showsOddTimesAsNull?: boolean;
}

/** JavaScript reads the year 0030 in a database's spelling as 2030, and so do most ORMs. */
const YEAR_100 = "'0100-01-01'";

const postgresText: OfColumn = (column) => sql`CAST(${column} AS TEXT)`;

export const POSTGRES_SHOWN: ShownForms = {
  // A cast would take the padding off a CHAR.
  text: (column) => sql`CASE WHEN ${column} IS NOT NULL THEN CONCAT(${column}) COLLATE "C" END`,
  // To PostgreSQL, NaN is above every number. To JavaScript it is above none.
  float: (column) =>
    sql`CAST(REPLACE(${postgresText(column)}, 'NaN', '-Infinity') AS DOUBLE PRECISION)`,
  hasText: (array, text) =>
    sql`EXISTS (SELECT 1 FROM UNNEST(${array}) dq_item WHERE dq_item IS NOT NULL AND CONCAT(dq_item) COLLATE "C" = ${bind(text)})`,
  isOdd: {
    decimal: (column) => sql`${postgresText(column)} = 'NaN'`,
    uuid: (column) => sql`${postgresText(column)} <> LOWER(${postgresText(column)})`,
    // The text of a day sorts as the day does only while its year has four digits.
    date: (column) => sql`LENGTH(${postgresText(column)}) > 10`,
    datetime: (column) => sql`${column} NOT BETWEEN ${YEAR_100} AND '9999-12-31 23:59:59.999999'`,
  },
};

const isInMixedCase: OfColumn = (column) =>
  sql`${column} NOT IN (LOWER(${column}), UPPER(${column}))`;

const hasZeroPart: OfColumn = (column) => sql`CAST(${column} AS CHAR) LIKE '%-00%'`;

export const MYSQL_SHOWN: ShownForms = {
  // A FLOAT is sent with six digits.
  float: (column) => sql`(CAST(${column} AS CHAR) + 0e0)`,
  isOdd: {
    // ZEROFILL. Beside `= 7`, MySQL puts a bare 7 in the column's place, except in a subquery.
    bigint: (column) => sql`EXISTS (SELECT 1 FROM DUAL WHERE CAST(${column} AS CHAR) LIKE '0_%')`,
    uuid: isInMixedCase,
    date: hasZeroPart,
    datetime: (column) => sql`${hasZeroPart(column)} OR CAST(${column} AS CHAR) < ${YEAR_100}`,
  },
  showsOddTimesAsNull: true,
};

const isNoNumber: OfColumn = (column) => sql`TYPEOF(${column}) IN ('text', 'blob')`;
const isNoText: OfColumn = (column) => sql`TYPEOF(${column}) IN ('integer', 'real', 'blob')`;

/** Any column of SQLite may hold any type. */
export const SQLITE_SHOWN: ShownForms = {
  isOdd: {
    int: (column) => sql`${isNoNumber(column)} OR ${column} <> CAST(${column} AS INTEGER)`,
    // These two may be kept as text, which their operands' casts make up for.
    bigint: (column) => sql`${column} NOT IN (CAST(${column} AS INTEGER))`,
    decimal: (column) => sql`${column} <> CAST(${column} AS NUMERIC)`,
    float: isNoNumber,
    boolean: isNoNumber,
    string: isNoText,
    date: isNoText,
    uuid: isInMixedCase,
    // Only whole times in UTC sort as their texts do.
    datetime: (column) =>
      sql`DATETIME(SUBSTR(${column}, 1, 19)) IS NOT SUBSTR(${column}, 1, 19) OR SUBSTR(${column}, 20) GLOB '*[+-]*[1-9]*' OR ${column} GLOB '00*'`,
  },
};
