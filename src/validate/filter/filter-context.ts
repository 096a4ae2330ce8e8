import type { FilterTree, RowScope } from '../../rules/whitelists/filter-tree.js';
import type { Context } from '../context.js';

export interface FilterContext extends Context {
  /** The path of the whole filter, under which its limits are reported. */
  readonly source: string;
  conditions: number;
  /** Some of `conditions` are the days, months or relative times of a list. */
  countsTimes?: boolean;
  /** The paths filtered by, and whether in a `binding` place. Only for required or default filters. */
  readonly used: Map<string, boolean> | undefined;
}

/** Where a filter object stands: the names that it may use, and how deep in groups it is. */
export interface Place {
  readonly names: FilterTree;
  readonly scope: RowScope;
  readonly depth: number;
  /** True outside any `or` and `not`, where every row must meet a condition. */
  readonly binding: boolean;
}

/** `path` as seen from the rows of `scope`. */
export function relativeTo(scope: RowScope, path: string): string {
  return scope.path === '' ? path : path.slice(scope.path.length + 1);
}
