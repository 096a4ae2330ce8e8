import type { FilterValue } from '../../ast/nodes.js';
import { expectOperatorFits } from '../../schema/converters/limitations.js';
import type { Expression, FieldRef } from '../plan.js';
import type { Surroundings } from './surroundings.js';

export function planPosition(
  of: FieldRef,
  written: readonly FilterValue[],
  { query }: Surroundings,
): Expression {
  // The adapter's model may know of a converter that the rules' schema does not.
  expectOperatorFits(of.field, 'eq');
  return { kind: 'position', of, values: written.map((one) => query.ruleValue(of.field, one)) };
}
