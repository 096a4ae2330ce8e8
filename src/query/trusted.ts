import type { FilterObject } from '../ast/filter-object.js';
import { acrossBuilds } from '../schema/lazy.js';
import { isPlainObject } from '../values/as-text.js';

/** What `trusted` gives. It is known by reference, so a copy of it is refused. */
export interface TrustedFilter {
  readonly '~trusted': true;
}

const filters = acrossBuilds('trusted-filters', () => new WeakMap<object, FilterObject>());

/**
 * Marks a filter as the app's own, so that an adapter runs it. It may use any field, and no route
 * or module options apply, scopes among them. Never pass it an object from a client.
 *
 * @example
 * ```ts
 * await findFirst(tracks, trusted({ id: 7 }));
 * ```
 */
export function trusted(filter: FilterObject): TrustedFilter {
  if (!isPlainObject(filter))
    throw new TypeError('trusted takes a filter object, such as { id: 7 }');
  const mark = Object.freeze({ '~trusted': true } as const);
  filters.set(mark, filter);
  return mark;
}

/** Undefined unless `query` came from `trusted`. */
export const trustedFilterOf = (query: unknown): FilterObject | undefined =>
  filters.get(query as object);
