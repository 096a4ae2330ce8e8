import type { ConditionNode, FilterNode } from './nodes.js';

// Not enumerable, so that a query still compares and serialises as plain data.
const ADDED = Symbol.for('nestjs-dynamic-query.added-by-app');

/** Marks what `withFilter` added. Apps hide rows with it, so it is guarded like a scope. */
export function addedByApp<Node extends FilterNode>(node: Node): Node {
  return Object.freeze(Object.defineProperty({ ...node }, ADDED, { value: true }));
}

export const isAddedByApp = (node: FilterNode): boolean => ADDED in node;

const ON_KEY = Symbol.for('nestjs-dynamic-query.on-stored-key');

/** Where a field and a relation share a name, marks an `isNull` as one of the field. */
export function onStoredKey(node: ConditionNode): ConditionNode {
  return Object.freeze(Object.defineProperty({ ...node }, ON_KEY, { value: true }));
}

export const isOnStoredKey = (node: ConditionNode): boolean => ON_KEY in node;
