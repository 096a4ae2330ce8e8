import type { SortNode } from '../ast/nodes.js';
import { sortedValueOf } from '../rules/whitelists/sort-rules.js';
import type { Model } from '../schema/model.js';
import type { Locator } from './locate.js';
import type { FieldRef, Grouping, OrderKey } from './plan.js';
import { shapes } from './shapes.js';

/** `unique` ends the order, so that no two rows tie and pages never overlap. */
export function planOrder(
  sort: readonly SortNode[],
  model: Model,
  locator: Locator,
  unique = model.key,
): OrderKey[] {
  return endedBy(unique, sort).map((node) => {
    const ref = locator.refAt(model, node.path);
    return {
      ref: node.ignoreCase ? lowerCased(ref, sortedValueOf(node)) : ref,
      direction: node.direction,
      nulls: placeOfNulls(ref, node.nulls),
    };
  });
}

function endedBy(unique: readonly string[], sort: readonly SortNode[]): SortNode[] {
  const tieBreakers = unique
    .filter((name) => !sort.some((node) => sortedValueOf(node) === name))
    .map((path): SortNode => ({ kind: 'sort', path, direction: 'asc', nulls: 'last' }));
  return [...sort, ...tieBreakers];
}

/** Under a name of its own, it passes neither for the key nor, in a cursor, for the plain text. */
function lowerCased(of: FieldRef, name: string): FieldRef {
  const { nullable } = of;
  const field = { name, type: 'string', nullable } as const;
  return { via: [], field, nullable, expression: { kind: 'lower', of } };
}

/** Whether the field is behind relations that are all declared to have a row. */
const isBehindRequired = ({ via }: FieldRef): boolean =>
  via.length > 0 && via.every(({ nullable }) => !nullable);

function placeOfNulls(ref: FieldRef, asked: SortNode['nulls']): OrderKey['nulls'] {
  if (!ref.nullable) return undefined;
  if (ref.field.nullable || !isBehindRequired(ref)) return asked === 'native' ? undefined : asked;
  if (ref.via.every((relation) => relation.leavesMissingRowsUnplaced)) return undefined;
  // Last is the cheap place for rows that should not exist: they are looked for when the others run out.
  return asked === 'first' ? 'first' : 'last';
}

/**
 * With no search, relevance orders nothing, and would keep an index from serving the next key.
 * A route that takes no sort does not ask for the parameters of its default one.
 */
function isIdle({ path }: SortNode, { query, rules }: Locator): boolean {
  const computed = rules.catalogue.model?.fields.get(path)?.computed;
  if (computed?.kind === 'native' && (rules.returns === 'row' || rules.returns === 'action'))
    return computed.params.some((name) => query.ast.params?.[name] === undefined);
  return computed?.kind === 'relevance' && query.ast.search.length === 0;
}

const orders = shapes<OrderKey>(({ ref }) => ref);

/** The order of the route's own rows. */
export function planRootOrder(keys: readonly SortNode[], locator: Locator): OrderKey[] {
  const sort = keys.filter((node) => !isIdle(node, locator));
  const shape = sort.map((node) => `${sortedValueOf(node)} ${node.direction} ${node.nulls}`).join();
  return orders(locator, shape, () => planOrder(sort, locator.root, locator));
}

export function planGrouping(
  paths: readonly string[],
  sort: readonly SortNode[],
  locator: Locator,
): Grouping {
  const among = sort.filter(({ path }) => paths.includes(path));
  const order = planOrder(among, locator.root, locator, paths);
  const sorted = endedBy(paths, among).map(sortedValueOf);
  const values = [...paths, ...sorted.filter((value) => !paths.includes(value))];
  return { paths, refs: values.map((value) => order[sorted.indexOf(value)]!.ref), order };
}
