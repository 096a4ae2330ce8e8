import type { AggregateFunction } from '../../ast/aggregates.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import type { Field } from '../../schema/model.js';
import type { Dialect } from '../dialects/dialect.js';
import { sql, type Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';

type Stored = Omit<Column, 'expression'>;
type Writer = (value: Fragment, column: Stored, dialect: Dialect) => Fragment;

function storedSum(value: Fragment, { stored }: Stored, { sums }: Dialect): Fragment {
  return sums[stored.type]?.(value, stored) ?? sql`SUM(${value})`;
}

const doubleSum: Writer = (value, column, dialect) => {
  const sum = dialect.asDouble(storedSum(value, column, dialect));
  const units = column.conversion?.units ?? 1;
  return units === 1 ? sum : sql`(${sum} / ${units.toExponential()})`;
};

/** An average is the exact sum over the count, since databases round their own differently. */
export const AGGREGATES: Record<AggregateFunction, Writer> = {
  count: () => 'COUNT(*)',
  countDistinct: (value) => sql`COUNT(DISTINCT ${value})`,
  sum: (value, column, dialect) =>
    (column.type === 'float' ? doubleSum : storedSum)(value, column, dialect),
  avg: (value, column, dialect) => sql`(${doubleSum(value, column, dialect)} / COUNT(${value}))`,
  min: (value) => sql`MIN(${value})`,
  max: (value) => sql`MAX(${value})`,
};

export const keepsValues = (fn: AggregateFunction): boolean => fn === 'min' || fn === 'max';

/** How the result of an aggregate is stored. `of` is the column that it is over. */
export function resultColumn(fn: AggregateFunction, result: Field, of: Stored | undefined): Stored {
  if (keepsValues(fn)) return { ...of!, name: result.name, nullable: true };
  if (result.type !== 'bigint') return { ...result, stored: result };
  return { ...result, stored: { type: 'bigint' }, fromStored: exactSum };
}

function exactSum(cell: unknown): unknown {
  if (!/[.e]/.test(String(cell))) return cell;
  throw beyondBackEnd('query', 'SQLite cannot hold a sum of more than 64 bits; narrow the filter');
}
