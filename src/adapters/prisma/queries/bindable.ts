import type { FilterValue } from '../../../ast/nodes.js';
import { beyondBackEnd } from '../../../back-end/refusals.js';
import { comparatorFor } from '../../../memory/compare.js';
import { atMilliseconds } from '../../../plan/filter/instants.js';
import { isNull, not } from '../../../plan/logic.js';
import type { Compare, FieldTest, Where } from '../../../plan/plan.js';
import type { Field } from '../../../schema/model.js';
import { nativeNameOf, type PrismaField } from '../schema/field-types.js';

/** The nearest value that can be bound, below or above the one that was asked for. */
interface Nearest {
  readonly value: string | number;
  readonly isBelow: boolean;
}

const LAST_TIME = '23:59:59.999';

/** Whether the test's value has microseconds that its column may hold, and Prisma would drop. */
export function isTooFine(test: Exclude<FieldTest, { kind: 'match' }>): boolean {
  const { isFine, type } = test.ref.field as PrismaField;
  if (!isFine) return false;
  if (type !== 'time') return test.kind === 'compare' && test.micros !== undefined;
  const times = test.kind === 'compare' ? [test.value] : test.values;
  return times.some((time) => (time as string).length > LAST_TIME.length);
}

function nearestTime(time: string): Nearest | undefined {
  if (time === '24:00:00') return { value: LAST_TIME, isBelow: true };
  if (time.length <= LAST_TIME.length) return undefined;
  return { value: time.slice(0, LAST_TIME.length), isBelow: true };
}

const MOST_MONEY = '92233720368547758.07';

/** PostgreSQL would round the operand to cents, and fails on one that is too large. */
function nearestMoney(amount: string, field: Field): Nearest | undefined {
  const [, sign, size = ''] = /^(-?)(.*)$/.exec(amount)!;
  const isLarge = comparatorFor(field)(size, MOST_MONEY) > 0;
  const cut = isLarge ? MOST_MONEY : size.replace(/(\.\d\d)\d+$/, '$1');
  return cut === size ? undefined : { value: sign + cut, isBelow: !sign };
}

/** Undefined if the value itself can be bound. */
function nearest(field: Field, value: FilterValue): Nearest | undefined {
  if (field.type === 'time') return nearestTime(value as string);
  // MySQL reads 1 to 99 as years of two digits. No year lies between 0 and 1901.
  if (nativeNameOf(field) === 'Year' && Number(value) > 0 && Number(value) < 100)
    return { value: 0, isBelow: true };
  const isMoney = field.type === 'decimal' && nativeNameOf(field) === 'Money';
  return isMoney ? nearestMoney(value as string, field) : undefined;
}

/** An equivalent test, with no value that Prisma or the column would round. */
export function withBindableValues(test: FieldTest): Where {
  if (test.kind === 'match') return test;
  if (isTooFine(test)) throw beyondBackEnd('filter', 'Prisma compares times to the millisecond');
  if (test.kind === 'compare') return bindableCompare(test);
  const values = test.values.filter((value) => !nearest(test.ref.field, value));
  if (values.length === test.values.length) return test;
  const canHold = values.length > 0 && (test.kind === 'in' || test.needs === 'any');
  return canHold ? { ...test, values } : test.negated && not(isNull(test.ref));
}

function bindableCompare(test: Compare): Where {
  const { ref, comparison, value } = test;
  const near = nearest(ref.field, value);
  if (!near) return atMilliseconds(test);
  if (comparison === 'eq' || comparison === 'ne') return comparison === 'ne' && not(isNull(ref));
  const [above, below] = near.isBelow ? (['gt', 'lte'] as const) : (['gte', 'lt'] as const);
  return { ...test, comparison: comparison.startsWith('gt') ? above : below, value: near.value };
}
