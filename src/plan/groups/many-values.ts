// Keys of which a row has any number of values: the items of an array, and fields behind to-many relations.
import type { Field } from '../../schema/model.js';
import type { FieldRef, GroupKey, Via } from '../plan.js';

/** The number of relations up to the last to-many one. */
export const depthOfMany = ({ via }: FieldRef): number => via.findLastIndex(({ many }) => many) + 1;

export const hasManyValues = ({ of }: Pick<GroupKey, 'of'>): boolean =>
  of.field.array === true || depthOfMany(of) > 0;

/** What one of a field's values is: an item, if the field is an array. */
export function itemOf<F extends Pick<Field, 'array' | 'shown' | 'nullable'>>(field: F): F {
  if (!field.array) return field;
  const shown = field.shown && { ...field.shown, array: false };
  return { ...field, array: false, nullable: true, shown };
}

/**
 * A part of the way to the rows that keys are read from. It is taken once for each row at its end.
 * Where there is none, it is taken once, and all keys from there on are null.
 */
export interface Leg {
  /** The earlier legs, and the to-one relations after them. */
  readonly start: Via;
  /** The first and the last are to-many. */
  readonly steps: Via;
}

/** The to-many relations of a summary's keys all lie on one path, and a leg ends wherever a key leaves it. */
export function legsOf(keys: readonly Pick<GroupKey, 'of'>[]): Leg[] {
  const paths = keys.map(({ of }) => of.via.slice(0, depthOfMany(of)));
  const legs: Leg[] = [];
  let reached = 0;
  for (const path of paths.sort((a, b) => a.length - b.length)) {
    const first = path.findIndex(({ many }, at) => many && at >= reached);
    if (first >= 0) legs.push({ start: path.slice(0, first), steps: path.slice(first) });
    reached = path.length;
  }
  return legs;
}
