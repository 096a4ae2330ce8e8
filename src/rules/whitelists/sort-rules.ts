import type { NullsOrder, SortNode } from '../../ast/nodes.js';
import { parseSortKey, splitNames } from '../../ast/sort-key.js';
import { expectBoolean, expectOneOf } from '../../errors/expect.js';
import { SALTED } from '../../schema/converters/limitations.js';
import { lacksKeyType } from '../../schema/json-keys.js';
import { resolvePath } from '../../schema/resolve-path.js';
import { toManyDepth, type Catalogue, type Target } from '../catalogue.js';
import type { RulesConfig, SortRule } from '../rules-config.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

/** What one name in `sort` stands for, in each direction. */
export interface CompiledSort {
  readonly asc: readonly SortNode[];
  readonly desc: readonly SortNode[];
  readonly description?: string;
}

export function compileSorts(
  entries: RulesConfig['sorts'],
  catalogue: Catalogue,
): Whitelist<CompiledSort> {
  return compileWhitelist<SortRule, CompiledSort>(entries, catalogue, {
    options: ['name', 'path', 'by', 'nulls', 'ignoreCase', 'description'],
    keys: {
      options: ['nulls', 'ignoreCase', 'description'],
      fitted: (rule, target) => (mayBeText(target) ? rule : { ...rule, ignoreCase: false }),
    },
    // A sort goes by the stored values, so one that rows would contradict must be asked for by name.
    covers: (target) => hasOrder(target) && target.field?.conversion?.order !== 'changed',
    find: ({ name, by }) => (by === undefined ? undefined : { path: name, relations: [] }),
    compile: ({ by, nulls = 'last', ignoreCase = false, description }, target) => {
      expectOneOf(nulls, ['last', 'first', 'native']);
      expectBoolean(ignoreCase);
      const keys = by === undefined ? [sortNode(target, nulls)] : compileSort(by, catalogue);
      if (keys.length === 0) throw new Error(`"${target.path}" sorts by nothing`);
      const asc = keys.map((key) =>
        Object.freeze({
          ...key,
          nulls,
          ...(ignoreCase && mayBeText(by ? catalogue.find(key.path) : target) && { ignoreCase }),
        }),
      );
      if (ignoreCase && !asc.some((key) => key.ignoreCase))
        throw new Error(`ignoreCase needs text, which "${target.path}" is not`);
      return { asc, desc: asc.map(turnedRound), description };
    },
  });
}

const mayBeText = ({ field }: Target): boolean =>
  !field || [field, field.stored ?? field].every(({ type }) => type === 'string');

/** The same for two keys of which the second could break no tie of the first. */
export const sortedValueOf = ({ path, ignoreCase }: SortNode): string =>
  ignoreCase ? `lower(${path})` : path;

/** Reads a sort that the app wrote. It may use the names in `sorts`, and any field besides. */
export function compileSort(
  text: string | undefined,
  catalogue: Catalogue,
  sorts?: Whitelist<CompiledSort>,
): readonly SortNode[] {
  if (text !== undefined && typeof text !== 'string') {
    throw new Error('expected text, such as "-createdAt,name"');
  }
  const nodes = splitNames(text ?? '').flatMap((key) => {
    const { name, direction } = parseSortKey(key);
    if (!direction) throw new Error(`the direction of "${name}" must be asc or desc`);
    const isUntyped = catalogue.model && lacksKeyType(resolvePath(catalogue.model, name)?.field);
    const listed = !isUntyped && sorts?.get(name)?.[direction];
    if (listed) return listed;
    const node = sortNode(catalogue.find(name), 'last');
    return direction === 'asc' ? node : turnedRound(node);
  });
  return followedBy([], nodes);
}

/** `sort`, and then those of `more` whose fields it does not have yet. */
export function followedBy(
  sort: readonly SortNode[],
  more: readonly SortNode[],
): readonly SortNode[] {
  const all = [...sort];
  for (const node of more)
    if (!all.some((one) => sortedValueOf(one) === sortedValueOf(node))) all.push(node);
  return Object.freeze(all);
}

export function hasOrder({ field }: Target): boolean {
  if (field?.array || field?.conversion?.isSalted) return false;
  return field?.type !== 'opaque' || field.sortable === true;
}

/** The path of a field that has one value for each row, of a type with an order. */
export function singleValuedPath(target: Target): string {
  const { path, field, relations } = target;
  if (toManyDepth(target) > 0) {
    throw new Error(
      `"${path}" goes through a to-many relation, so a row has no one value for it; declare a computed field, such as { min: '${path}' }`,
    );
  }
  if (!field && relations.length > 0) throw new Error(`"${path}" is a relation; name its field`);
  if (field?.conversion?.isSalted)
    throw new Error(`"${path}" cannot be sorted or grouped: ${SALTED}`);
  if (!hasOrder(target)) throw new Error(`"${path}" has a type with no order`);
  return path;
}

function sortNode(target: Target, nulls: NullsOrder): SortNode {
  return Object.freeze({ kind: 'sort', path: singleValuedPath(target), direction: 'asc', nulls });
}

function turnedRound(node: SortNode): SortNode {
  return Object.freeze({ ...node, direction: node.direction === 'asc' ? 'desc' : 'asc' });
}
