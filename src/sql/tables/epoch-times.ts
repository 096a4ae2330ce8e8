import type { Dialect } from '../dialects/dialect.js';
import { sql, type Fragment } from '../fragment.js';
import type { Column } from './table.js';

const STEPS = { seconds: 1000, milliseconds: 1 } as const;

export type EpochUnit = keyof typeof STEPS;

/** What makes a `datetime` column one that is stored as an integer. */
export function epochTime(unit: EpochUnit): Pick<Column, 'stored' | 'toStored' | 'fromStored'> {
  const epochStep = STEPS[unit];
  const range = { min: -Number.MAX_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER };
  return {
    stored: { type: 'int', ...range, epochStep },
    toStored: (time) => (time as Date).getTime() / epochStep,
    fromStored: (cell) => (cell === null ? null : new Date(Number(cell) * epochStep)),
  };
}

const TIMES: Record<Dialect['name'], (seconds: Fragment) => Fragment> = {
  postgres: (seconds) => sql`TO_TIMESTAMP(FLOOR(${seconds}))`,
  mysql: (seconds) => sql`(TIMESTAMP '1970-01-01 00:00:00' + INTERVAL FLOOR(${seconds}) SECOND)`,
  sqlite: (seconds) => sql`DATETIME(${seconds}, 'unixepoch')`,
  mssql: (seconds) => sql`DATEADD(minute, FLOOR(${seconds} / 60), CAST('1970-01-01' AS DATETIME2))`,
};

/** Such a column as one of the database's own times, in UTC and to the second at best. */
export const asUtcTime = (value: Fragment, epochStep: number, { name }: Dialect): Fragment =>
  TIMES[name](sql`(${value} / ${String(1000 / epochStep)}e0)`);
