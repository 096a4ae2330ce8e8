import { SAFE_INTEGER } from '../../schema/ranges.js';
import type { Dialect } from '../dialects/dialect.js';
import { sql, type Fragment } from '../fragment.js';
import type { Column } from './table.js';

const STEPS = { seconds: 1000, milliseconds: 1 } as const;

export type EpochUnit = keyof typeof STEPS;

/** What makes a `datetime` column one that is stored as an integer. */
export function epochTime(unit: EpochUnit): Pick<Column, 'stored' | 'toStored' | 'fromStored'> {
  const epochStep = STEPS[unit];
  return {
    stored: { ...SAFE_INTEGER, epochStep },
    toStored: (time) => (time as Date).getTime() / epochStep,
    fromStored: (cell) => (cell === null ? null : new Date(Number(cell) * epochStep)),
  };
}

/** An epoch column as one of the database's own times, in UTC and to the second at best. */
export const asUtcTime = (value: Fragment, epochStep: number, dialect: Dialect): Fragment =>
  dialect.timeAtEpoch(sql`(${value} / ${String(1000 / epochStep)}e0)`);
