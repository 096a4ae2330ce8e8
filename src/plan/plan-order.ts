import type { SortNode } from '../ast/nodes.js';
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
  const tieBreakers = unique
    .filter((name) => !sort.some(({ path }) => path === name))
    .map((path) => ({ path, direction: 'asc', nulls: 'last' }) as const);
  return [...sort, ...tieBreakers].map(({ path, direction, nulls }) => {
    const ref = locator.refAt(model, path);
    return { ref, direction, nulls: placeOfNulls(ref, nulls) };
  });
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

const orders = shapes<OrderKey>(({ ref }) => ref);

/** The order of the route's own rows. */
export function planRootOrder(sort: readonly SortNode[], locator: Locator): OrderKey[] {
  const shape = sort.map(({ path, direction, nulls }) => `${path} ${direction} ${nulls}`).join();
  return orders(locator, shape, () => planOrder(sort, locator.root, locator));
}

export function planGrouping(
  paths: readonly string[],
  sort: readonly SortNode[],
  locator: Locator,
): Grouping {
  const among = sort.filter(({ path }) => paths.includes(path));
  const order = planOrder(among, locator.root, locator, paths);
  const sorted = [...new Set([...among.map(({ path }) => path), ...paths])];
  return { paths, refs: paths.map((path) => order[sorted.indexOf(path)]!.ref), order };
}
