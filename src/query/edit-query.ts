import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { FilterObject } from '../ast/filter-object.js';
import { addedByApp, isAddedByApp } from '../ast/marks.js';
import { andNode, type AndNode, type ConditionNode, type FilterNode } from '../ast/nodes.js';
import { within } from '../errors/expect.js';
import { expectSafeCursors } from '../rules/access/concealment.js';
import type { NoneIs, WrongPaths } from '../rules/checked-filter.js';
import { compileSort, followedBy } from '../rules/whitelists/sort-rules.js';
import { joinPath } from '../schema/resolve-path.js';
import { parseAppFilter } from '../validate/app-filter/app-filter.js';
import { edited } from './origin.js';

/**
 * The conditions on a field, by its path in the model, in whatever group. Scopes are left out.
 *
 * @example
 * ```ts
 * const asksForGenre = conditionsOn(query, 'genre.name').length > 0;
 * ```
 */
export function conditionsOn(query: DynamicQueryDto, path: string): ConditionNode[] {
  const found: ConditionNode[] = [];
  pruned(query.filter, '', (node, at) => {
    if (node.kind === 'condition' && at === path) found.push(node);
    return false;
  });
  return found;
}

/**
 * A new query in which `filter` holds too. It may use any field.
 *
 * In a global pipe, this and the other edits throw before the library's pipe, or after a pipe that
 * copies the query.
 *
 * @example
 * ```ts
 * await paginate(tracks, withFilter(query, { genreId: 1, milliseconds: { gt: 60_000 } }));
 * ```
 */
export function withFilter<
  Q extends DynamicQueryDto,
  const Filter extends FilterObject = FilterObject,
  Rules = unknown,
>(query: Q & { readonly '~rules'?: Rules }, filter: Filter & NoneIs<WrongPaths<Rules, Filter>>): Q;
export function withFilter(query: DynamicQueryDto, filter: FilterObject): DynamicQueryDto {
  return edited(query, (current, { catalogue, settings }, clock) => {
    const added = within('withFilter', () =>
      parseAppFilter(filter, catalogue.model, { settings, clock }),
    );
    return { filter: andNode([...current.filter.filters, addedByApp(added)]) };
  });
}

/**
 * A new query without the conditions on a field, or without a custom filter. Scopes stay.
 *
 * @example
 * ```ts
 * await paginate(tracks, withoutFilter(query, 'genre.name'));
 * ```
 */
export function withoutFilter<Q extends DynamicQueryDto>(query: Q, path: string): Q {
  return edited(query, ({ filter }) => ({
    filter: (pruned(filter, '', (_, at) => at === path) as AndNode | undefined) ?? andNode([]),
  }));
}

/**
 * A new query with another sort, written like the `sort` parameter. It may use any field.
 *
 * @example
 * ```ts
 * await paginate(tracks, withSort(query, '-milliseconds,name'));
 * ```
 */
export function withSort<Q extends DynamicQueryDto>(query: Q, sort: string): Q {
  return edited(query, (_, rules) =>
    within('withSort', () => {
      const nodes = compileSort(sort, rules.catalogue, rules.sorts);
      if (rules.model) expectSafeCursors(rules, nodes);
      return { sort: followedBy(nodes, rules.appendSort) };
    }),
  );
}

/** A group whose members all go, goes too. */
function pruned(
  node: FilterNode,
  prefix: string,
  isDropped: (node: FilterNode, path: string) => boolean,
): FilterNode | undefined {
  if (node.kind === 'native' || (node.kind === 'and' && node.scope)) return node;
  if (node.kind === 'condition' || node.kind === 'comparison')
    return isDropped(node, joinPath(prefix, node.path)) ? undefined : node;
  if (node.kind === 'and' && node.custom) {
    return isDropped(node, joinPath(prefix, node.custom)) ? undefined : node;
  }
  if ('filters' in node) {
    const filters = node.filters.flatMap((member) => pruned(member, prefix, isDropped) ?? []);
    const isEmptied = filters.length === 0 && node.filters.length > 0;
    if (isEmptied) return undefined;
    const kept = { ...node, filters: Object.freeze(filters) };
    return isAddedByApp(node) ? addedByApp(kept) : Object.freeze(kept);
  }
  const inner = 'path' in node ? joinPath(prefix, node.path) : prefix;
  const filter = pruned(node.filter, inner, isDropped);
  return filter && Object.freeze({ ...node, filter });
}
