// SQLite keeps whatever text it is given, and ISO 8601 sorts apart from its own form of a time.
import type { Comparison } from '../plan/plan.js';
import { bind, sql, type Fragment } from './fragment.js';
import type { Column } from './table.js';

/** For a column that may hold times in either form. */
export function inEitherForm(name: string): Pick<Column, 'expression' | 'timeAsStored'> {
  return {
    expression: (alias) => `RTRIM(REPLACE(${alias}.${name}, 'T', ' '), 'Z')`,
    timeAsStored: (alias) => `${alias}.${name}`,
  };
}

/** Both forms start with the day, so an index on the column serves these bounds. */
export function dayBounds(column: string, comparison: Comparison, time: Date): Fragment[] {
  const day = time.toISOString().slice(0, 10);
  const bounds: Fragment[] = [];
  if (/^(eq|gt)/.test(comparison)) bounds.push(sql`${column} >= ${bind(day)}`);
  // `U` sorts after both a space and a `T`.
  if (/^(eq|lt)/.test(comparison)) bounds.push(sql`${column} < ${bind(`${day}U`)}`);
  return bounds;
}
