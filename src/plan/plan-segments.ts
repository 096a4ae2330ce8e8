// An index holds nulls at one end and an enum by its text. Where an order wants them otherwise, it
// is cut into segments, each of which the index does give in order.
import type { FilterValue } from '../ast/nodes.js';
import { FIELD_TESTS } from './filter/field-tests.js';
import { allOf, mapLeaves } from './logic.js';
import { asNullable } from './plan-seek.js';
import type { FieldRef, Leaf, OrderKey, Where } from './plan.js';
import { isOwnStored } from './shapes.js';

/** Consecutive rows of an order. */
export interface Segment {
  readonly where: Where;
  readonly order: readonly OrderKey[];
  /** The model declares that there are no such rows. */
  readonly isUnlikely?: boolean;
}

/** Each member may cost a statement. */
const MOST_MEMBERS = 16;

export const isTestOf = (ref: FieldRef, leaf: Where): leaf is Extract<Leaf, { ref: FieldRef }> =>
  typeof leaf === 'object' &&
  'ref' in leaf &&
  leaf.ref.field === ref.field &&
  [ref, leaf.ref].every(isOwnStored);

const nullTest = (ref: FieldRef, negated: boolean): Where => ({
  kind: 'null',
  ref: asNullable(ref),
  negated,
});

/** `where` for the rows in which `ref` is null. MongoDB's negations may match those, so they stay. */
function amongNulls(where: Where, ref: FieldRef): Where {
  const rest = mapLeaves(where, (leaf) => {
    if (!isTestOf(ref, leaf)) return leaf;
    if (leaf.kind === 'null') return !leaf.negated;
    return (leaf.kind === 'compare' ? leaf.comparison === 'ne' : leaf.negated) && leaf;
  });
  return allOf([rest, nullTest(ref, false)]);
}

/** The rows whose first key has a value, in `filled` order, and before or after them the others. */
export function byNulls(where: Where, filled: readonly OrderKey[], areLast: boolean): Segment[] {
  const [first, ...rest] = filled;
  const { ref } = first!;
  const segments = [
    {
      where: allOf([where, nullTest(ref, true)]),
      order: [{ ...first!, nullsSettled: true }, ...rest],
    },
    { where: amongNulls(where, ref), order: rest },
  ];
  return areLast ? segments : segments.reverse();
}

/** What a collation that ignores case, accents and punctuation would see. */
const folded = (member: FilterValue): string =>
  String(member)
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** A segment for each member of the first key, one for other values and one for nulls. */
export function byMembers(
  { where, order: [first, ...order] }: Segment,
  members: readonly FilterValue[],
  nullsAreLast: boolean,
): Segment[] | undefined {
  if (members.length > MOST_MEMBERS || new Set(members.map(folded)).size < members.length)
    return undefined;
  const { ref, direction } = first!;
  // Tests that the segment decides are taken out, so that a cursor's next key can be sought.
  const given = (member: FilterValue | undefined): Where =>
    mapLeaves(where, (leaf) => {
      if (!isTestOf(ref, leaf)) return leaf;
      if (leaf.kind === 'null') return leaf.negated;
      const isEquality = leaf.kind === 'compare' && leaf.comparison === 'eq' && !leaf.stored;
      const values = leaf.kind === 'in' ? leaf.values : isEquality ? [leaf.value] : undefined;
      if (!values?.every((value) => members.includes(value))) return leaf;
      return values.includes(member!) !== (leaf.kind === 'in' && leaf.negated);
    });
  // MongoDB uses an index for the two negations only if they are apart.
  const others: Where = {
    kind: 'in',
    ref: { ...ref, nullable: false },
    values: members,
    negated: true,
  };
  const parts: Segment[] = members.map((one) => ({
    where: allOf([given(one), FIELD_TESTS.in(ref, [one] as never, 'UTC')]),
    order,
  }));
  const undeclared = allOf([given(undefined), others, nullTest(ref, true)]);
  parts.push({ where: undeclared, order, isUnlikely: true });
  if (direction === 'desc') parts.reverse();
  const nulls = { where: amongNulls(where, ref), order, isUnlikely: !ref.nullable };
  return nullsAreLast ? [...parts, nulls] : [nulls, ...parts];
}
