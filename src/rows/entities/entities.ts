// With `entities: true`, a page is first read as plain rows, under every scope and limit. The
// adapter then loads the ORM's instances by those rows' keys, and makes them hold no more.
import type { RowKey } from '../../back-end/back-end.js';
import type { Selection } from '../../plan/plan.js';

export interface EntityLoader {
  /** The dotted paths of the relations that the base query loads. */
  readonly preloaded: readonly string[];
  /** What the base query loads past the model's relations, and what to write instead. */
  readonly pastScopes?: { readonly what: string; readonly instead: string };
  /** An instance for each row, in their order. A row that has gone since it was read is left out. */
  load(rows: readonly Record<string, unknown>[], selection: Selection): Promise<object[]>;
}

/** The key of each plain row that is to become an entity, included ones too. */
export const rowKeys = new WeakMap<object, RowKey>();

/** The same keys, with each part as the ORM gives it. */
export const keyValues = new WeakMap<object, readonly unknown[]>();
