// An entity's own `toJSON` may read any field, and a client's `fields` must not make it fail. So it
// runs with the values that were taken out, which are then removed from its result.
import type { Selection } from '../../plan/plan.js';
import { takeAt } from '../../values/dotted-paths.js';
import { isSensitiveIn } from '../for-serializer.js';
import { withoutSensitive } from './kept.js';

export type Values = readonly (readonly [name: string, value: unknown])[];

/** How an ORM's entity holds its values. */
export interface Borrower<E> {
  has(entity: E, name: string): boolean;
  /** Puts the values into the entity, and gives the function that takes them out again. */
  lend(entity: E, values: Values): () => void;
  /** The path under which JSON has a value. Default: its name. */
  pathOf?(name: string): string;
}

const loans = new WeakMap<object, Map<string, unknown>>();

/** A later call for the same entity, as after a reload, renews the values. */
export function lendToJson<E extends { toJSON?: unknown }>(
  entity: E,
  removed: Values,
  selection: Selection,
  borrower: Borrower<E>,
): void {
  const { toJSON } = entity;
  if (typeof toJSON !== 'function') return;
  const lent = loans.get(entity) ?? new Map<string, unknown>();
  for (const [name, value] of removed) {
    if (value === undefined || isSensitiveIn(selection, name)) continue;
    const isRelated = selection.model.relations.has(name);
    lent.set(name, isRelated ? value : withoutSensitive(value, name, selection));
  }
  if (lent.size === 0 || loans.has(entity)) return;
  loans.set(entity, lent);
  function withLent(...args: unknown[]): unknown {
    const absent = [...lent].filter(([name]) => !borrower.has(entity, name));
    const takeBack = borrower.lend(entity, absent);
    try {
      const json: unknown = Reflect.apply(toJSON as () => unknown, entity, args);
      for (const [name] of absent) takeAt(json, borrower.pathOf?.(name) ?? name);
      return json;
    } finally {
      takeBack();
    }
  }
  override(entity, 'toJSON', withLent);
}

/** Gives one entity a method of its own, which neither JSON nor a copy has. */
export function override(entity: object, name: string, value: unknown): void {
  Object.defineProperty(entity, name, { value, writable: true, configurable: true });
}
