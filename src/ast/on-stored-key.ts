import type { ConditionNode } from './nodes.js';

const ON_KEY = Symbol.for('nestjs-dynamic-query.on-stored-key');

/** Where a field and a relation share a name, marks an `isNull` as one of the field. */
export function onStoredKey(node: ConditionNode): ConditionNode {
  return Object.freeze(Object.defineProperty({ ...node }, ON_KEY, { value: true }));
}

export const isOnStoredKey = (node: ConditionNode): boolean => ON_KEY in node;
