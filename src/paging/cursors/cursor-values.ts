import { membersOf, unspelt, type Coordinate } from '../../plan/plan-seek.js';
import type { FieldRef, OrderKey, Plan } from '../../plan/plan.js';
import { parseValue } from '../../query/parse-value.js';
import { asText } from '../../values/as-text.js';
import { isKey } from '../seek-keys.js';

export const keyOrder = (plan: Plan): OrderKey[] =>
  plan.order.filter(({ ref }) => isKey(plan, ref));

/** Those of a row's coordinates that make up its key. */
export const keyAmong = (plan: Plan, coordinates: readonly Coordinate[]): Coordinate[] =>
  coordinates.filter((_, index) => isKey(plan, plan.order[index]!.ref));

/** Undefined if the value does not suit the key. */
export function typed(ref: FieldRef, value: unknown): Coordinate | undefined {
  const { field } = ref;
  if (value === null) return null;
  const type = field.stored ?? field;
  const text = asText(value) ?? '';
  // A stored value that only resembles a member, as `DRAFT` does `draft`, sorts elsewhere.
  if (membersOf(ref)) return membersOf(ref)!.find((member) => member === value) as Coordinate;
  // A UUID that is stored as text sorts by its own spelling.
  if (type.type === 'uuid' && parseValue(text, type) === text.toLowerCase()) return text;
  if (unspelt(type.type, value) !== undefined && parseValue(text, type) !== undefined) return text;
  if (type.type !== 'datetime') return parseValue(text, type) as Coordinate | undefined;
  const isInstant = /^[^.]{19}\.(\d{3}){1,2}Z$/.test(text) && text[10] === 'T';
  return isInstant && parseValue(text, type) !== undefined ? text : undefined;
}
