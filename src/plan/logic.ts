import type {
  Comparison,
  FieldRef,
  FieldTest,
  Junction,
  Leaf,
  NullTest,
  Predicate,
  ScopedRelation,
  Via,
  Where,
} from './plan.js';

function junction(kind: Junction['kind'], operands: readonly Where[]): Where {
  const decisive = kind === 'or';
  const parts: Predicate[] = [];
  for (const operand of operands) {
    if (operand === decisive) return decisive;
    if (typeof operand === 'boolean') continue;
    if (operand.kind === kind) parts.push(...operand.parts);
    else parts.push(operand);
  }
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? !decisive);
}

export const allOf = (operands: readonly Where[]): Where => junction('and', operands);
export const anyOf = (operands: readonly Where[]): Where => junction('or', operands);

export function isNull(ref: FieldRef): Where {
  return ref.nullable && { kind: 'null', ref, negated: false };
}

export const isScoped = ({ scope, throughScope }: ScopedRelation): boolean =>
  (scope ?? throughScope) !== undefined;

export function exists(via: Via, relation: ScopedRelation, wanted: Where): Where {
  const where = allOf([relation.scope ?? true, wanted]);
  return where && { kind: 'exists', via, relation, where, negated: false };
}

const OPPOSITES: Record<Comparison, Comparison> = {
  eq: 'ne',
  ne: 'eq',
  gt: 'lte',
  gte: 'lt',
  lt: 'gte',
  lte: 'gt',
};

/** Matches exactly the rows that `where` leaves out, null rows included. */
export function not(where: Where): Where {
  if (typeof where === 'boolean') return !where;
  if ('asShown' in where && where.asShown) {
    const { otherwise, test } = where.asShown;
    return markedAsShown(not({ ...where, asShown: undefined }), !otherwise, test);
  }
  switch (where.kind) {
    case 'and':
      return anyOf(where.parts.map(not));
    case 'or':
      return allOf(where.parts.map(not));
    case 'compare':
      return anyOf([{ ...where, comparison: OPPOSITES[where.comparison] }, isNull(where.ref)]);
    case 'in':
    case 'match':
    case 'overlap':
      return anyOf([{ ...where, negated: !where.negated }, isNull(where.ref)]);
    case 'null':
    case 'exists':
    case 'native':
      return { ...where, negated: !where.negated };
  }
}

export function markedAsShown(
  where: Where,
  otherwise: boolean,
  test?: FieldTest | NullTest,
): Where {
  return mapLeaves(where, (leaf) =>
    'ref' in leaf ? { ...leaf, asShown: { otherwise, test: test ?? leaf } } : leaf,
  );
}

/** The same `and`s and `or`s, over other leaves. */
export function mapLeaves(where: Where, map: (leaf: Leaf) => Where): Where {
  if (typeof where === 'boolean') return where;
  return 'parts' in where
    ? junction(
        where.kind,
        where.parts.map((part) => mapLeaves(part, map)),
      )
    : map(where);
}

/** The same tests, of other fields. */
export function mapRefs(where: Where, map: (ref: FieldRef) => FieldRef): Where {
  return mapLeaves(where, (leaf) => ('ref' in leaf ? { ...leaf, ref: map(leaf.ref) } : leaf));
}
