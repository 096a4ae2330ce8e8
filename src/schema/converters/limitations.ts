import { OPERATORS, type Operator } from '../../ast/operators.js';
import type { Field } from '../model.js';

export const SALTED = 'its converter stores one value differently each time';
const NO_WAY_BACK = 'its converter does not lead from a shown value to the stored one';
const OTHER_ORDER = 'its converter is not known to store values in the order that rows show';
const OTHER_TEXT = 'its converter stores another text than rows show';

const IGNORES_CASE = /^(ieq|icontains|istartsWith|iendsWith|ilike|notIcontains|notIlike)$/;

/** Why `operator` would not find the rows that show its value; undefined if it would. */
export function converterLimitation({ conversion }: Field, operator: Operator): string | undefined {
  if (!conversion || operator === 'isNull') return undefined;
  const { isSalted, keepsEquality, order, text } = conversion;
  const { family } = OPERATORS[operator];
  if (isSalted) return SALTED;
  if (family === 'text' || family === 'pattern') {
    const isFound = text === 'kept' || (text === 'recased' && IGNORES_CASE.test(operator));
    return isFound ? undefined : OTHER_TEXT;
  }
  if (!keepsEquality) return NO_WAY_BACK;
  return family === 'range' && order !== 'kept' ? OTHER_ORDER : undefined;
}

/** For a filter that no whitelist has checked: a scope, or one whose rules know less than the adapter. */
export function expectOperatorFits(field: Field, operator: Operator, path = field.name): void {
  const reason = converterLimitation(field, operator);
  if (reason) throw new Error(`"${path}" cannot have ${operator}: ${reason}`);
}

/** Why no test of the stored value tells what JavaScript would find in a row; undefined if one does. */
export function whyNotAsShown({
  type,
  shown,
  isConverted,
  isChangedOnLoad,
}: Field): string | undefined {
  const staysNumber = shown?.type === 'float' && type === 'float';
  if (isConverted || (shown && !staysNumber))
    return 'a getter or a transformer decides what its rows hold';
  return isChangedOnLoad ? 'a load hook decides what its rows hold' : undefined;
}
