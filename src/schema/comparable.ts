import type { Operator } from '../ast/operators.js';
import { expectOperatorFits } from './converters/limitations.js';
import type { Field, Relation } from './model.js';
import { pathOf } from './resolve-path.js';

interface Side {
  readonly path: string;
  readonly relations: readonly Relation[];
  readonly field?: Field;
}

/** Throws unless comparing what the two fields store tells how their values compare. */
export function expectComparable(one: Side, operator: Operator, other: Side): void {
  for (const { path, field } of [one, other]) {
    if (!field) throw new Error(`"${path}" is a relation, and field() compares two fields`);
    if (field.array || field.type === 'opaque')
      throw new Error(`"${path}" is an array or has no known type, so field() cannot compare it`);
    expectOperatorFits(field, operator, path);
  }
  const reason = whyApart(one, other) ?? whyUnlike(one.field!, other.field!);
  if (reason) throw new Error(`"${one.path}" cannot be compared with "${other.path}": ${reason}`);
}

const listOf = ({ relations }: Side): string =>
  pathOf(relations.slice(0, relations.findLastIndex(({ many }) => many) + 1));

function whyApart(one: Side, other: Side): string | undefined {
  if (listOf(one) === listOf(other)) return undefined;
  const list = listOf(one) || listOf(other);
  return `only one of them is in the rows of the to-many relation "${list}". To compare two fields of those rows, start both paths with "${list}."`;
}

function typeOf({ type, values = [], singlePrecision }: Field): string {
  if (type === 'enum') return `enum (${values.map(String).sort().join(', ')})`;
  return singlePrecision ? `${type} of four bytes` : type;
}

function whyUnlike(one: Field, other: Field): string | undefined {
  if (typeOf(one) !== typeOf(other)) return `their types are ${typeOf(one)} and ${typeOf(other)}`;
  return encodingOf(one) === encodingOf(other) ? undefined : NOT_STORED_ALIKE;
}

export const NOT_STORED_ALIKE = 'they are not known to be stored in the same terms';

/** A converter that took no sample is like no other. */
function encodingOf(field: Field): unknown {
  const { conversion, isConverted } = field;
  if (!conversion) return isConverted ? field : undefined;
  return conversion.showsStored ? undefined : conversion.isTried ? conversion.encoding : field;
}
