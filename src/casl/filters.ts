// Makes filter nodes, and folds constants as it goes.
import { asShown } from '../ast/marks.js';
import type { ConditionNode, FilterNode, FilterValue } from '../ast/nodes.js';
import type { Operator, Quantifier } from '../ast/operators.js';
import type { Field, Relation } from '../schema/model.js';

export type Filter = FilterNode | boolean;

const group = (kind: 'and' | 'or', filters: readonly FilterNode[]): FilterNode =>
  Object.freeze({ kind, filters: Object.freeze(filters) });

export const toNode = (filter: Filter): FilterNode =>
  typeof filter === 'boolean' ? group(filter ? 'and' : 'or', []) : filter;

/** Groups may be merged, since no condition here has a path through a relation. */
function junction(kind: 'and' | 'or', filters: readonly Filter[]): Filter {
  const decisive = kind === 'or';
  if (filters.includes(decisive)) return decisive;
  const parts = filters.flatMap((one) =>
    typeof one === 'boolean' ? [] : one.kind === kind ? one.filters : [one],
  );
  return parts.length > 1 ? group(kind, parts) : (parts[0] ?? !decisive);
}

export const allOf = (filters: readonly Filter[]): Filter => junction('and', filters);
export const anyOf = (filters: readonly Filter[]): Filter => junction('or', filters);

export function not(filter: Filter): Filter {
  if (typeof filter === 'boolean') return !filter;
  return filter.kind === 'not' ? filter.filter : Object.freeze({ kind: 'not', filter });
}

export function test(
  { name }: Field,
  operator: Operator,
  operand: FilterValue | readonly FilterValue[],
): ConditionNode {
  const value = Array.isArray(operand) ? Object.freeze(operand) : operand;
  return Object.freeze({ kind: 'condition', path: name, operator, value }) as ConditionNode;
}

export const isNull = (field: Field): Filter => test(field, 'isNull', true);

/** The plan takes a to-one relation here too, as a list of one row or none. */
export function quantified(kind: Quantifier, { name }: Relation, filter: Filter): Filter {
  if (filter === (kind === 'every')) return kind !== 'some';
  return Object.freeze({ kind, path: name, filter: toNode(filter) });
}

/** Where a back end cannot tell what CASL would make of a stored value, each test gives the answer that hides the row. */
export function failingClosed(node: FilterNode, otherwise = false): FilterNode {
  if (node.kind === 'condition') return asShown(node, otherwise);
  if ('filters' in node)
    return group(
      node.kind,
      node.filters.map((one) => failingClosed(one, otherwise)),
    );
  if (node.kind === 'native' || node.kind === 'comparison') return node;
  const isReversed = node.kind === 'not' || node.kind === 'none';
  return Object.freeze({ ...node, filter: failingClosed(node.filter, otherwise !== isReversed) });
}
