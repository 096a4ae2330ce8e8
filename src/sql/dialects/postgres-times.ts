import { offsetMs } from '../../values/time.js';
import { bind, sql, type Fragment } from '../fragment.js';
import type { Dialect } from './dialect.js';

/** An offset as text would be read with the opposite sign. */
function zoneSql(zone: string): Fragment {
  if (/^(UTC$|Z$|[+ -]\d)/.test(zone)) return `INTERVAL '${offsetMs(zone) / 1000} seconds'`;
  const name = zone === 'local' ? new Intl.DateTimeFormat().resolvedOptions().timeZone : zone;
  return sql`CAST(${bind(name)} AS TEXT)`;
}

/** COALESCE takes a domain for its base type. */
const hasZone = (time: Fragment): Fragment =>
  sql`(PG_TYPEOF(COALESCE(${time}, NULL)) = CAST('timestamptz' AS REGTYPE))`;

/** Beside a column that has a zone, PostgreSQL would take one that has none to be in the session's. */
export const compareTimeFields: Dialect['compareTimeFields'] = (left, sign, right, zone) => {
  const onWall = (time: Fragment): Fragment =>
    sql`CAST(${time} AS TIMESTAMPTZ) AT TIME ZONE ${zoneSql(zone)}`;
  const mixed = sql`WHEN ${hasZone(left)} THEN ${onWall(left)} ${sign} ${right} ELSE ${left} ${sign} ${onWall(right)}`;
  return sql`CASE WHEN ${hasZone(left)} = ${hasZone(right)} THEN ${left} ${sign} ${right} ${mixed} END`;
};
