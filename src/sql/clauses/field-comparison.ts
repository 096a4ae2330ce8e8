import type { Comparison } from '../../plan/plan.js';
import { NOT_STORED_ALIKE } from '../../schema/comparable.js';
import { SIGNS, type Dialect } from '../dialects/dialect.js';
import { sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';

interface Side {
  /** In the form in which it is compared with an operand. */
  readonly value: Fragment;
  readonly column: Omit<Column, 'expression'>;
}

/** Compares two fields. With null on either side, the answer is unknown. */
export function comparingFields(
  left: Side,
  comparison: Comparison,
  right: Side,
  dialect: Dialect,
): Fragment {
  const [one, other] = [left.column.stored, right.column.stored];
  if (one.epochStep !== other.epochStep) {
    const names = `"${left.column.name}" cannot be compared with "${right.column.name}"`;
    throw new Error(`${names}: ${NOT_STORED_ALIKE}`);
  }
  const sign = SIGNS[comparison];
  const { compareTimeFields, compareTime, zoneOfTimes = 'local' } = dialect;
  if (one.type === 'datetime' && compareTimeFields)
    return compareTimeFields(left.value, sign, right.value, compareTime ? zoneOfTimes : 'UTC');
  return sql`${comparable(left, dialect)} ${sign} ${comparable(right, dialect)}`;
}

function comparable({ value, column: { stored } }: Side, dialect: Dialect): Fragment {
  // Each column may have an enum type of its own.
  if (stored.type === 'enum') return dialect.asText(value);
  if (stored.type === 'uuid' && dialect.keepsUuidsAsText) return sql`LOWER(${value})`;
  return dialect.comparableFields?.[stored.type]?.(value) ?? value;
}
