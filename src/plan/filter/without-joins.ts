import { fieldRef } from '../locate.js';
import { exists, isNull, mapLeaves, not } from '../logic.js';
import type { Leaf, Via, Where } from '../plan.js';
import { shareRelations } from './share-relations.js';

/** The same condition with every to-one relation as an `exists`, for back ends that cannot join. */
export function withoutJoins(where: Where): Where {
  return shareRelations(mapLeaves(where, unjoined));
}

function unjoined(leaf: Leaf): Where {
  if (leaf.kind === 'native') return leaf;
  if (leaf.kind === 'exists') {
    const inner = mapLeaves(leaf.where, unjoined);
    const found = inner && behind(leaf.via, { ...leaf, via: [], where: inner, negated: false });
    return leaf.negated ? not(found) : found;
  }
  if (leaf.ref.via.length === 0) return leaf;
  const ref = fieldRef([], leaf.ref.field);
  if (leaf.kind !== 'null') return behind(leaf.ref.via, { ...leaf, ref });
  const filled = behind(leaf.ref.via, not(isNull(ref)));
  return leaf.negated ? filled : not(filled);
}

/** Holds if the row at the end of `via` exists, is within every scope on the way, and fits `where`. */
export function behind(via: Via, where: Where): Where {
  return via.reduceRight((inner, relation) => exists([], relation, inner), where);
}
