import type { FieldType } from '../../schema/model.js';
import { sql, type Fragment } from '../fragment.js';
import type { StoredType } from '../tables/table.js';
import type { Dialect } from './dialect.js';

export interface Arithmetic {
  /** By stored type: how values are added up, where a plain `SUM` would round or overflow. */
  readonly sums: Partial<Record<FieldType, (value: Fragment, type: StoredType) => Fragment>>;
  readonly asDouble: (number: Fragment) => Fragment;
}

const castTo =
  (type: string) =>
  (value: Fragment): Fragment =>
    sql`CAST(${value} AS ${type})`;

const sumAs =
  (type: string) =>
  (value: Fragment): Fragment =>
    sql`SUM(${castTo(type)(value)})`;

/** `SUM` fails as soon as it passes 64 bits. In halves, the sum is exact if the result fits. */
function inHalves(value: Fragment): Fragment {
  const [high, low] = [sql`SUM(${value} >> 32)`, sql`SUM(${value} & 4294967295)`];
  return sql`((${high} + (${low} >> 32)) * 4294967296 + (${low} & 4294967295))`;
}

const LARGEST_EXACT_SCALE = 15;

/** SQLite keeps a decimal as a double, so it is added in whole units, or cut to the digits that hold. */
function inUnits(value: Fragment, { scale }: StoredType): Fragment {
  if (scale !== undefined && scale <= LARGEST_EXACT_SCALE)
    return sql`(SUM(ROUND(${value} * 1e${String(scale)})) / 1e${String(scale)})`;
  return sql`CASE WHEN COUNT(${value}) > 0 THEN CAST(PRINTF('%.15g', TOTAL(${value})) AS REAL) END`;
}

export const ARITHMETIC: Record<Dialect['name'], Arithmetic> = {
  postgres: { sums: { float: sumAs('DOUBLE PRECISION') }, asDouble: castTo('DOUBLE PRECISION') },
  mysql: { sums: {}, asDouble: (number) => sql`(${number} + 0e0)` },
  sqlite: { sums: { bigint: inHalves, decimal: inUnits }, asDouble: castTo('REAL') },
  mssql: {
    sums: { int: sumAs('BIGINT'), bigint: sumAs('DECIMAL(38,0)') },
    asDouble: castTo('FLOAT'),
  },
};
