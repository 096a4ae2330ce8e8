import type { Relation } from '../schema/model.js';
import { allOf, anyOf, not, quantified, type Filter } from './filters.js';

/**
 * The rows for which CASL finds a condition true, and those for which it finds it false. A row is
 * in neither if CASL throws on it, or if its answer cannot be known. Such a row is not allowed by
 * a `can`, and does not get past a `cannot`.
 */
export interface Verdict {
  readonly yes: Filter;
  readonly no: Filter;
  /** On a row that is in neither, CASL may have thrown, and never come to the next condition. */
  readonly mayThrow?: boolean;
}

export const exactly = (yes: Filter): Verdict => ({ yes, no: not(yes) });

export const ALWAYS = exactly(true);

export const negated = ({ yes, no, mayThrow }: Verdict): Verdict => ({
  yes: no,
  no: yes,
  mayThrow,
});

export function all(parts: readonly Verdict[]): Verdict {
  return {
    yes: allOf(parts.map(({ yes }) => yes)),
    no: parts.reduceRight<Filter>(
      (later, { yes, no, mayThrow }) => anyOf([no, allOf([!mayThrow || yes, later])]),
      false,
    ),
    mayThrow: parts.some(({ mayThrow }) => mayThrow),
  };
}

export const any = (parts: readonly Verdict[]): Verdict => negated(all(parts.map(negated)));

/** Some related row passes. `whenMissing` is the answer for a to-one relation with no row. */
export function some(relation: Relation, inner: Verdict, whenMissing = false): Verdict {
  const { yes, no, mayThrow } = inner;
  const [found, refuted] = [quantified('some', relation, yes), quantified('every', relation, no)];
  if (relation.many) {
    // CASL may come to a row that it throws on first, since related rows have no order.
    const isSafe = !mayThrow || quantified('every', relation, anyOf([yes, no]));
    return { yes: allOf([found, isSafe]), no: refuted, mayThrow };
  }
  if (!whenMissing) return { yes: found, no: refuted, mayThrow };
  return negated(some(relation, negated(inner)));
}
