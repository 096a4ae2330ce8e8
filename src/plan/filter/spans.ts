import type { FilterValue } from '../../ast/nodes.js';
import { expectOperatorFits } from '../../schema/converters/limitations.js';
import { isSpan } from '../../values/calendar.js';
import { anyOf } from '../logic.js';
import type { FieldRef, Where } from '../plan.js';
import { FIELD_TESTS, type FieldOperator } from './field-tests.js';

const firstOf = (value: FilterValue): FilterValue => (isSpan(value) ? value.slice(0, 10) : value);
const lastOf = (value: FilterValue): FilterValue => (isSpan(value) ? value.slice(11) : value);

/** A positive operator's test of a field. A span of days, such as a month, is tested by its ends. */
export function fieldTest(
  ref: FieldRef,
  operator: FieldOperator,
  operand: unknown,
  timeZone: string,
): Where {
  expectOperatorFits(ref.field, operator);
  const test = (name: FieldOperator, value: unknown): Where =>
    FIELD_TESTS[name](ref, value as never, timeZone);
  const isTime = ref.field.type === 'date' || ref.field.type === 'datetime';
  const values = isTime ? ([operand].flat() as FilterValue[]) : undefined;
  if (!values?.some(isSpan)) return test(operator, operand);

  const within = (low: FilterValue, high = low): Where =>
    test('between', [firstOf(low), lastOf(high)]);
  if (operator === 'eq' || operator === 'between') return within(values[0]!, values[1]);
  if (operator !== 'in')
    return test(operator, (operator === 'gte' || operator === 'lt' ? firstOf : lastOf)(values[0]!));
  const others = values.filter((value) => !isSpan(value));
  return anyOf([
    test('in', others),
    ...[...new Set(values)].filter(isSpan).map((one) => within(one)),
  ]);
}
