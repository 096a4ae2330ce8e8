import type { Direction } from '../../ast/nodes.js';
import type { FieldRef, OrderKey } from '../../plan/plan.js';
import { joined, sql, type Fragment } from '../fragment.js';
import { isRanked, rankOf } from './enum-order.js';
import { roundedAt, columnOf, comparedAt, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';

export interface OrderTerm {
  readonly expression: Fragment;
  readonly direction: Direction;
  /** Set only where the database's own place for nulls is the wrong one. */
  readonly nulls?: 'first' | 'last';
}

export function orderBy(
  order: readonly OrderKey[],
  from: FromClause,
  ...leading: Fragment[]
): Fragment {
  const terms = [...leading, ...orderTerms(order, from).map(writeTerm)];
  return terms.length > 0 ? sql`ORDER BY ${joined(terms, ', ')}` : '';
}

export function writeTerm({ expression, direction, nulls }: OrderTerm): Fragment {
  return sql`${expression}${direction === 'desc' ? ' DESC' : ''}${nulls ? ` NULLS ${nulls.toUpperCase()}` : ''}`;
}

export function orderTerms(order: readonly OrderKey[], from: FromClause): OrderTerm[] {
  const { nullsAreSmallest, hasNullsOrder } = from.dialect;
  return order.flatMap(({ ref, direction, nulls, nullsSettled }): OrderTerm[] => {
    const term = { expression: ranked(ref, from), direction };
    const native = nullsAreSmallest === (direction === 'asc') ? 'first' : 'last';
    if (nulls === undefined || nulls === native) return [term];
    // The index of a required column has no NULLS of its own.
    if (nullsSettled && !ref.field.nullable) return [term];
    // Kept even when it changes nothing, so that every page fits the same index.
    if (hasNullsOrder) return [{ ...term, nulls }];
    if (nullsSettled) return [term];
    const isNull = sql`CASE WHEN ${valueAt(ref, from)} IS NULL THEN 1 ELSE 0 END`;
    return [{ expression: isNull, direction: nulls === 'last' ? 'asc' : 'desc' }, term];
  });
}

function ranked(ref: FieldRef, from: FromClause): Fragment {
  // Out of a subquery, MySQL's enums come as text.
  const losesOrder = ref.field.type === 'enum' && !from.canJoin && ref.via.length > 0;
  if (isRanked(ref) || losesOrder) return rankOf(ref, from);
  const { type, isGuessed } = columnOf(ref).stored;
  const { sortedText } = from.dialect;
  if (sortedText && type === 'string' && !isGuessed) return sortedText(valueAt(ref, from));
  return roundedAt(ref, from) ?? (type === 'time' ? comparedAt : valueAt)(ref, from);
}
