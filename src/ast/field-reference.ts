// It is on the prototype, so neither JSON nor a copy has it.
const MARK = Symbol.for('nestjs-dynamic-query.field-reference');

/** What `field` gives. */
export interface FieldReference<Path extends string = string> {
  readonly $field: Path;
}

class Marked<Path extends string> implements FieldReference<Path> {
  constructor(readonly $field: Path) {}

  get [MARK](): true {
    return true;
  }
}

/**
 * Stands for another field's value, in a filter object that the app writes. The path starts where
 * the paths of that object do. With null on either side, only `ne` holds.
 *
 * @example
 * ```ts
 * import { field } from 'nestjs-dynamic-query/core';
 *
 * withFilter(query, { paidAt: { gt: field('dueAt') } });
 * ```
 */
export function field<const Path extends string>(path: Path): FieldReference<Path> {
  if (typeof path !== 'string' || path === '')
    throw new TypeError("field takes a field's path, such as 'dueAt'");
  return Object.freeze(new Marked(path));
}

export const isFieldReference = (value: unknown): value is FieldReference =>
  typeof value === 'object' && value !== null && MARK in value;
