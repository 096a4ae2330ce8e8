// SQLite keeps whatever text it is given, and ISO 8601 sorts apart from its own form of a time.
import type { Comparison, FieldRef } from '../../plan/plan.js';
import { bind, sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';
import type { FromClause } from './from-clause.js';

/** By the expression, since a copy of a column may stand for something else, such as its maximum. */
const columnNames = new WeakMap<Column['expression'], string>();

/** For a column that may hold times in either form. */
export function inEitherForm(name: string): Pick<Column, 'expression' | 'storedExpression'> {
  const expression = (alias: string): string => `RTRIM(REPLACE(${alias}.${name}, 'T', ' '), 'Z')`;
  columnNames.set(expression, name);
  return { expression, storedExpression: (alias) => `${alias}.${name}` };
}

/** Both forms start with the day, so an index on such a column serves these bounds. */
export function dayBounds(
  ref: FieldRef,
  from: FromClause,
  comparison: Comparison,
  time: Date,
): Fragment[] {
  const name = !ref.expression && !ref.via[0] && columnNames.get((ref.field as Column).expression);
  if (!name) return [];
  const [column, day] = [`${from.alias}.${name}`, time.toISOString().slice(0, 10)];
  const bounds: Fragment[] = [];
  if (/^(eq|gt)/.test(comparison)) bounds.push(sql`${column} >= ${bind(day)}`);
  // `U` sorts after both a space and a `T`.
  if (/^(eq|lt)/.test(comparison)) bounds.push(sql`${column} < ${bind(`${day}U`)}`);
  return bounds;
}
