import { beside, roundsAbove } from './decimals.js';
import { allOf, anyOf, isNull, test, type Filter } from './filters.js';
import { expectForm, isDate, typed, type Operand } from './values.js';
import { exactly, type Verdict } from './verdict.js';

export const RANGES = ['gt', 'gte', 'lt', 'lte'] as const;

type Range = (typeof RANGES)[number];

const DAY = 86_400_000;

/** CASL asks JavaScript's `>`, to which null is 0. Whatever is not greater, it takes for less. */
export const takesNull = (range: string, bound: unknown): boolean =>
  0 > Number(bound) === range.startsWith('gt');

function exceeds(operand: Operand, bound: number): Verdict {
  if (operand.field.type === 'decimal') return roundsAbove(operand.field, bound);
  return { yes: compared('gt', operand, bound), no: compared('lte', operand, bound) };
}

export function inRange(range: Range, operand: Operand, value: unknown): Verdict {
  const { field } = operand;
  if (field.array) throw new Error('a range cannot be translated for an array field');
  const withNull = (filter: Filter, answer = true): Filter =>
    anyOf([filter, takesNull(range, value) === answer && isNull(field)]);

  if (field.type === 'decimal' || field.type === 'bigint') {
    if (typeof value !== 'number' || !(Math.abs(value) <= Number.MAX_SAFE_INTEGER))
      throw new Error('its value must be a number, within the safe integers');
    // Text, a BigInt or a Decimal is never `===` to a number, so CASL takes an equal one for less.
    // Some drivers do give numbers, so for `gte` and `lt` an equal row has no certain answer.
    const isAtBoundUnknown = range === 'gte' || range === 'lt';
    const { yes: above } = exceeds(operand, value);
    const { no: below } = exceeds(operand, isAtBoundUnknown ? beside(value, -1) : value);
    const [yes, no] = range.startsWith('gt') ? [above, below] : [below, above];
    return { yes: withNull(yes), no: withNull(no, false) };
  }
  if (field.type === 'string')
    throw new Error("the order of text is its collation's, and not JavaScript's");
  if (!/^(int|float|date|datetime)$/.test(field.type))
    throw new Error(`a range cannot be translated for the type ${field.type}`);
  expectForm(operand, value);
  return exactly(withNull(compared(range, operand, value)));
}

/** The rows that hold this very Date. */
export function onlyAt(operand: Operand, value: unknown): Filter {
  expectForm(operand, value);
  return allOf([compared('gte', operand, value), compared('lte', operand, value)]);
}

function compared(range: Range, operand: Operand, value: unknown): Filter {
  const { field } = operand;
  const against = (operator: Range, bound: unknown): Filter =>
    test(field, operator, typed(operand, bound));
  const amount = Number(value);
  if (field.type === 'datetime') {
    // A column may hold microseconds, which a row's Date has dropped.
    if (range === 'gte' || range === 'lt') return against(range, value);
    return against(range === 'gt' ? 'gte' : 'lt', new Date(amount + 1));
  }
  // The bound may lie between two values that the field can hold.
  const whole = range === 'gt' || range === 'lte' ? Math.floor : Math.ceil;
  if (isDate(value)) return against(range, new Date(whole(amount / DAY) * DAY));
  return against(range, field.type === 'int' || field.type === 'bigint' ? whole(amount) : value);
}
