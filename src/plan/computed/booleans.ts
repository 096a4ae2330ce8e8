// Computed values that are conditions. They are never null.
import type { ComparisonNode } from '../../ast/nodes.js';
import { mapLeaves, not } from '../logic.js';
import type { FieldRef, Leaf, Where } from '../plan.js';

/** A message to a client may name this field, and a scope may compare fields that are hidden. */
const COMPARED = { name: 'field()', type: 'boolean', nullable: false } as const;

/** A comparison of two fields, as a test of a boolean. Back ends that cannot compute then refuse it. */
export function fieldsCompared(
  left: FieldRef,
  comparison: Exclude<ComparisonNode['operator'], 'ne'>,
  right: FieldRef,
): Where {
  const expression = { kind: 'comparison', comparison, of: [left, right] } as const;
  const ref = { via: [], field: COMPARED, nullable: false, expression };
  return { kind: 'compare', ref, comparison: 'eq', value: true };
}

/** Turns the tests of an `exists` field into plain `exists` nodes, which a planner can join. */
export const withPlainExists = (where: Where): Where => mapLeaves(where, plain);

function plain(leaf: Leaf): Where {
  if (leaf.kind !== 'compare' && leaf.kind !== 'in') return leaf;
  const { expression } = leaf.ref;
  if (expression?.kind !== 'exists') return leaf;
  const [wanted, ...others] = leaf.kind === 'in' ? leaf.values : [leaf.value];
  return others.length > 0 || (wanted ? expression.test : not(expression.test));
}
