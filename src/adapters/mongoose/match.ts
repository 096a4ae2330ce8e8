import { definite } from '../../plan/definite.js';
import { atMilliseconds } from '../../plan/instants.js';
import { patternRegex } from '../../plan/pattern-regex.js';
import type { FieldTest, NativeTest, NullTest } from '../../plan/plan.js';
import { toBson } from './path-types.js';
import { ofOtherType, operandOf } from './positions.js';
import type { Document } from './probe.js';

/** Every document has an `_id`, but a subdocument may not. */
export const NOTHING: Document = { $nor: [{}] };

export function negatedIf(negated: boolean, condition: Document): Document {
  return negated ? { $nor: [condition] } : condition;
}

export function nativeMatch({ native: { mongo }, negated }: NativeTest): Document {
  if (typeof mongo !== 'object' || mongo === null)
    throw new Error('A native filter needs `mongo`, a query document, on this back end');
  return negatedIf(negated, definite(mongo));
}

/** A value always stands behind an operator, so it can never be one. Missing counts as null. */
export function fieldMatch(test: FieldTest | NullTest, path: string): Document {
  const { field, nullable } = test.ref;
  if (test.kind === 'null') {
    // `$eq: null` would also match an array that holds a null.
    const isNull =
      field.array || field.type === 'opaque'
        ? { $eq: null, $not: { $type: 'array' } }
        : { $eq: null };
    return negatedIf(test.negated, { [path]: isNull });
  }
  const excluding = (condition: Document): Document => ({
    $nor: [
      condition,
      ...(nullable ? [fieldMatch({ kind: 'null', ref: test.ref, negated: false }, path)] : []),
    ],
  });
  if (test.kind === 'compare') {
    const fitted = atMilliseconds(test);
    if (typeof fitted === 'boolean') return fitted ? {} : NOTHING;
    if (fitted !== test) return fieldMatch(fitted as FieldTest | NullTest, path);
    if (test.ofOtherType) return { [path]: ofOtherType(test) };
    const value = operandOf(test);
    return test.comparison === 'ne'
      ? excluding({ [path]: { $eq: value } })
      : { [path]: { [`$${test.comparison}`]: value } };
  }
  const operator =
    test.kind === 'match'
      ? { $regex: patternRegex(test.pattern, test.ignoreCase) }
      : {
          [test.kind === 'overlap' && test.needs === 'all' ? '$all' : '$in']: test.values.map(
            (value) => toBson(field, value),
          ),
        };
  return test.negated ? excluding({ [path]: operator }) : { [path]: operator };
}
