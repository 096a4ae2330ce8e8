import type { FilterValue } from '../../ast/nodes.js';
import { storedValue } from '../../back-end/converted-operands.js';
import type { Comparison } from '../../plan/plan.js';
import { isInRange } from '../../schema/ranges.js';
import { toBigint, toFloat } from '../../values/numbers.js';
import { SIGNS, type Dialect } from '../dialects/dialect.js';
import { bind, sql, type Fragment } from '../fragment.js';
import type { Column, StoredType } from '../tables/table.js';

export function toStored(column: Omit<Column, 'expression'>, value: FilterValue): unknown {
  if (column.conversion) return storedValue(column, value);
  return column.toStored ? column.toStored(value) : value;
}

/** A stored value, written so that the database compares it exactly with a column of `type`. */
export function operand(dialect: Dialect, type: StoredType, value: unknown): Fragment {
  if (type.type === 'datetime' && value instanceof Date && !dialect.compareTime)
    return dialect.utc(value);
  if (type.type === 'datetime' && typeof value === 'string' && dialect.timeAsRead)
    return dialect.timeAsRead(value);
  if (type.type === 'date' && value instanceof Date) {
    // PostgreSQL would take the parameter for a date too, and cut its time off.
    const time = dialect.utc(value);
    return dialect.typesParametersByColumn ? sql`CAST(${time} AS TIMESTAMP)` : time;
  }
  // PostgreSQL would take the parameter for the column's type, which may be too narrow for it.
  if (type.epochStep && Number.isInteger(value) && dialect.typesParametersByColumn)
    return sql`CAST(${bind(value)} AS BIGINT)`;
  // No year lies between 0 and 1901, so 100 compares as these should.
  if (type.isYear && Number(value) > 0 && Number(value) < 100) return '100';
  const isWritable = value !== null && (type.type !== 'datetime' || value instanceof Date);
  const write = isWritable && dialect.operands[outgrows(type, value) ? 'decimal' : type.type];
  return write ? write(value as never, type) : bind(value);
}

/** Compares a column with a stored value. */
export function comparing(
  dialect: Dialect,
  column: Fragment,
  comparison: Comparison,
  value: unknown,
  type: StoredType,
): Fragment {
  return (
    dialect.compareOdd?.(column, comparison, value, type) ??
    sql`${column} ${SIGNS[comparison]} ${operand(dialect, type, value)}`
  );
}

/** A converter may turn a good value into a number that its integer column cannot hold. */
function outgrows(type: StoredType, value: unknown): boolean {
  if (type.type !== 'int' && type.type !== 'bigint') return false;
  if (typeof value === 'number') return !Number.isInteger(value) || !isInRange(value, type);
  if (typeof value !== 'string' || toFloat(value) === undefined) return false;
  const whole = toBigint(value);
  return whole === undefined || !isInRange(whole, type);
}
