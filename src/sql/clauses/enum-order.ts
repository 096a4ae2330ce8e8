import type { FilterValue } from '../../ast/nodes.js';
import { membersOf, type StoredOrder } from '../../plan/plan-seek.js';
import type { FieldRef } from '../../plan/plan.js';
import { render, sql, type Fragment } from '../fragment.js';
import type { Connection } from '../running/connection.js';
import type { Column, Table } from '../tables/table.js';
import { columnOf, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';
import { operand, toStored } from './operands.js';

/** An enum that is stored as plain text or numbers, and so is sorted by `rankOf`. */
export function isRanked(ref: FieldRef): boolean {
  const { type, stored } = columnOf(ref);
  return type === 'enum' && !stored.nativeEnum;
}

/** The place of a value among the declared ones. Any other comes after them, and null stays null. */
export function rankOf(ref: FieldRef, from: FromClause): Fragment {
  const column = columnOf(ref);
  const ranks = (column.values ?? []).map((member, rank) => {
    const stored = operand(from.dialect, column.stored, toStored(column, member));
    return sql` WHEN ${stored} THEN ${String(rank)}`;
  });
  const value = valueAt(ref, from);
  const other = sql`CASE WHEN ${value} IS NOT NULL THEN ${String(ranks.length)} END`;
  return sql`CASE ${value}${ranks} ELSE ${other} END`;
}

/** The declared value that a cell stands for, or else the cell. */
export function memberAt(ref: FieldRef, cell: unknown): unknown {
  const plain = (value: unknown): string => String(typeof value === 'boolean' ? +value : value);
  const stored = Buffer.isBuffer(cell) ? cell[0] : cell;
  const isIt = (member: FilterValue): boolean =>
    plain(toStored(columnOf(ref), member)) === plain(stored);
  return cell === null ? null : (membersOf(ref)!.find(isIt) ?? stored);
}

/**
 * An enum type sorts in its own order, which a migration may have made another than the declared.
 * PostgreSQL compares in that order too. MySQL compares as text, so it is asked for the order.
 */
export async function storedOrderOf(
  ref: FieldRef,
  root: Table,
  { dialect, run }: Pick<Connection, 'dialect' | 'run'>,
): Promise<StoredOrder> {
  if (isRanked(ref)) return { members: ref.field.values, hasOthers: true };
  if (ref.field.type !== 'enum' || !dialect.comparesEnumsAsText) return {};
  const table = (ref.via.at(-1)?.target ?? root) as Table;
  const name = (ref.field as Column).expression('').slice(1).toLowerCase();
  const columns = await run(
    `SHOW COLUMNS FROM ${render(table.storedIn ?? table.from, '?').text}`,
    [],
  );
  const column = columns.find(({ Field }) => dialect.quote(String(Field)).toLowerCase() === name);
  const labels = mysqlEnumLabels(String(column?.Type));
  return { members: labels?.map((label) => memberAt(ref, label) as FilterValue) };
}

/** Reads `enum('a','b')`. A value that was not valid is stored as the empty text, and sorts first. */
export function mysqlEnumLabels(type: string): string[] | undefined {
  if (!/^enum\(/i.test(type)) return undefined;
  const labels = Array.from(type.matchAll(/'((?:[^']|'')*)'/g), ([, label]) =>
    label!.replace(/''|\\\\/g, (pair) => pair[0]!),
  );
  return labels.includes('') ? labels : ['', ...labels];
}
