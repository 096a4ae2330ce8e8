import type { ConditionNode, FilterNode } from './nodes.js';

// Not enumerable, so that a query still compares and serialises as plain data.
const ADDED = Symbol.for('nestjs-dynamic-query.added-by-app');

/** Marks what `withFilter` added. Apps hide rows with it, so it is guarded like a scope. */
export function addedByApp<Node extends FilterNode>(node: Node): Node {
  return Object.freeze(Object.defineProperty({ ...node }, ADDED, { value: true }));
}

export const isAddedByApp = (node: FilterNode): boolean => ADDED in node;

const AS_SHOWN = Symbol.for('nestjs-dynamic-query.as-shown');

/**
 * Marks a condition on a model's own field that must agree with JavaScript about the value that a row shows. `otherwise`
 * is its answer for a stored value of which that cannot be told.
 */
export function asShown(node: ConditionNode, otherwise: boolean): ConditionNode {
  return Object.freeze(Object.defineProperty({ ...node }, AS_SHOWN, { value: otherwise }));
}

/** Undefined for a condition that is not marked. */
export const otherwiseOf = (node: ConditionNode): boolean | undefined =>
  (node as { [AS_SHOWN]?: boolean })[AS_SHOWN];
