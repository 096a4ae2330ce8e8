import type { FilterValue } from '../../../ast/nodes.js';
import { storedBound, storedForms } from '../../../back-end/converted-operands.js';
import { asRead } from '../../../schema/converters/values.js';
import type { Field } from '../../../schema/model.js';
import { atMilliseconds } from '../../../plan/filter/instants.js';
import { definite } from '../../../plan/filter/no-undefined.js';
import type { FieldTest, Membership, NativeTest, NullTest, Overlap } from '../../../plan/plan.js';
import { patternRegex } from '../../../plan/text/pattern-regex.js';
import type { Document } from '../schema/mongoose-model.js';
import { toBson } from '../schema/path-types.js';
import { asShown } from './as-shown.js';
import { ofOtherType, operandOf } from './positions.js';

/** Matches nothing. A test for a missing `_id` would match the subdocuments that have none. */
export const NOTHING: Document = { $nor: [{}] };

export function negatedIf(negated: boolean, condition: Document): Document {
  return negated ? { $nor: [condition] } : condition;
}

export function allOfMongo(conditions: readonly Document[]): Document {
  const given = conditions.filter((condition) => Object.keys(condition).length > 0);
  return given.length > 1 ? { $and: given } : (given[0] ?? {});
}

export function nativeMatch({ native: { mongo }, negated }: NativeTest): Document {
  if (typeof mongo !== 'object' || mongo === null)
    throw new Error('A native filter needs `mongo`, a query document, on this back end');
  return negatedIf(negated, definite(mongo));
}

/** A client's value is always an operand, so it cannot inject an operator. Missing counts as null. */
export function fieldMatch(test: FieldTest | NullTest, path: string): Document {
  if (test.asShown)
    return asShown(test, path, (own) => fieldMatch({ ...own, asShown: undefined }, path));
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
    const { comparison, stored, value } = test;
    if (comparison !== 'eq' && comparison !== 'ne') {
      if (stored || !isConverted(field)) return { [path]: { [`$${comparison}`]: operandOf(test) } };
      const [bound, end] = storedBound(field, comparison, value);
      return { [path]: { [`$${bound}`]: asBson(field, end) } };
    }
    const forms = stored ? [operandOf(test)] : formsOf(field, value);
    const equal = { [path]: forms.length === 1 ? { $eq: forms[0] } : { $in: forms } };
    return comparison === 'ne' ? excluding(equal) : equal;
  }
  const found =
    test.kind === 'match'
      ? { [path]: { $regex: patternRegex(test.pattern, test.ignoreCase) } }
      : among(test, path);
  return test.negated ? excluding(found) : found;
}

/** Getters do not run on a computed field, so it shows stored values. */
const isConverted = ({ conversion, computed }: Field): boolean =>
  conversion !== undefined && !computed;

const asBson = (field: Field, stored: unknown): unknown =>
  toBson(field, asRead(field.type, stored) as FilterValue);

export const formsOf = (field: Field, value: FilterValue): unknown[] =>
  isConverted(field)
    ? storedForms(field, value).map((stored) => asBson(field, stored))
    : [toBson(field, value)];

function among(test: Membership | Overlap, path: string): Document {
  const forms = test.values.map((value) => formsOf(test.ref.field, value));
  if (test.kind === 'in' || test.needs === 'any') return { [path]: { $in: forms.flat() } };
  return forms.every(({ length }) => length === 1)
    ? { [path]: { $all: forms.flat() } }
    : allOfMongo(forms.map(($in) => ({ [path]: { $in } })));
}
