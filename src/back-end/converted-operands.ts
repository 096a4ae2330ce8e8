// What a filter's value is compared as, on a field that has a converter.
import type { Comparison } from '../plan/plan.js';
import { converterLimitation, SALTED } from '../schema/converters/limitations.js';
import { isSaltedAt } from '../schema/converters/probe.js';
import { compareRanks, rankOf, storable } from '../schema/converters/values.js';
import type { Conversion, Field } from '../schema/model.js';
import { beyondBackEnd, LateProblem } from './refusals.js';

type Bound = Exclude<Comparison, 'eq' | 'ne'>;

const refusal = ({ name }: Field, reason: string): Error =>
  beyondBackEnd('filter', `"${name}" cannot be compared: ${reason}`);

/** A value that the converter fails on, or that the column cannot hold, is the client's error. */
export function storedValue(field: Field, value: unknown): unknown {
  // A value that an enum does not declare can only have come from the database.
  if (field.values?.includes(value as string) === false) return value;
  const { to } = field.conversion!;
  const stored = to(value);
  if (stored === undefined)
    throw new LateProblem('filter', 'value_refused', {
      reason: `has a value that "${field.name}" cannot hold`,
    });
  // The converter may have taken no sample at start-up.
  if (isSaltedAt(to, value, stored)) throw refusal(field, SALTED);
  return stored;
}

/** Cursors compare the members of these in the stored order, whatever the rules allow. */
const hasMembers = ({ type }: Field): boolean => type === 'enum' || type === 'boolean';

/** The stored values of the rows that show `value`. There is none for a price between two cents. */
export function storedForms(field: Field, value: unknown): unknown[] {
  if (hasMembers(field)) return [storedValue(field, value)];
  const conversion = field.conversion!;
  const { to, from, type, storedType, showsStored } = conversion;
  if (showsStored && (type !== 'string' || to(value) === undefined))
    return [storable(storedType, value) ?? storedValue(field, value)];
  const { stored, offset } = nearest(conversion, storedValue(field, value), value);
  if (type !== 'string') return offset === 0 ? withoutNoise(stored) : [];

  // As in the ORM's own find, a text is also found in the form that writing it would give it.
  if (showsStored) return stored === value ? [value] : [value, stored];
  const isFound = offset === 0 || stored === value || tidied(from(stored)) === tidied(value);
  return isFound ? [stored] : [];
}

const tidied = (text: unknown): string => String(text).trim().toLowerCase();

/** A column of floats may hold 0.29 * 100 as 28.999999999999996 or as 29. The lesser comes first. */
function withoutNoise(stored: unknown): unknown[] {
  if (typeof stored !== 'number' || Number.isInteger(stored)) return [stored];
  return [...new Set([stored, Number(stored.toPrecision(15))])].sort((a, b) => a - b);
}

/** The end of a range, in stored terms. If `to` rounds, the comparison makes up for that. */
export function storedBound(field: Field, bound: Bound, value: unknown): [Bound, unknown] {
  if (hasMembers(field)) return [bound, storedValue(field, value)];
  // Equality with a day or a month is a range too, which the rules could not foresee.
  const reason = converterLimitation(field, bound);
  if (reason) throw refusal(field, reason);
  const conversion = field.conversion!;
  if (conversion.showsStored)
    return [bound, storable(conversion.storedType, value) ?? storedValue(field, value)];
  const { stored, offset } = nearest(conversion, storedValue(field, value), value);
  if (offset === 0)
    return [bound, withoutNoise(stored).at(bound === 'gte' || bound === 'lt' ? 0 : -1)];
  if (bound.startsWith('gt')) return [offset > 0 ? 'gte' : 'gt', stored];
  return [offset > 0 ? 'lt' : 'lte', stored];
}

/** The closest value that the column can hold, and the sign of what it shows less `wanted`. Zero if unknown. */
function nearest(
  { from, type, storedType }: Conversion,
  given: unknown,
  wanted: unknown,
): { stored: unknown; offset: number } {
  const isFraction = /^(int|bigint)$/.test(storedType) && !Number.isInteger(Number(given));
  const stored = isFraction ? Math.round(Number(given)) : given;
  if (type === 'opaque') return { stored: given, offset: 0 };
  const [shown, target] = [rankOf(type, from(stored)), rankOf(type, wanted)];
  if (shown === undefined || target === undefined) return { stored: given, offset: 0 };
  return { stored, offset: compareRanks(shown, target) };
}
