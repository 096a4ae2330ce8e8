import { isDeepStrictEqual } from 'node:util';
import type { BackEnd, Cells, Output } from '../back-end/back-end.js';
import { type Coordinate, type SeekKey } from '../plan/plan-seek.js';
import type { FieldRef, OrderKey, Plan } from '../plan/plan.js';
import { cachedBy } from '../schema/lazy.js';

export function canSeek(backEnd: BackEnd, plan: Plan): boolean {
  if (plan.distinct ?? plan.firstOf ?? plan.groups) return false;
  return plan.order.every((key) => isSeekable(backEnd, key));
}

export const isSeekable = (backEnd: BackEnd, key: OrderKey): boolean =>
  isRepeatable(key.ref) && backEnd.canSeek(key);

/** A sum of floats depends on the order of adding, so two statements may differ in its last digit. */
function isRepeatable({ expression }: FieldRef): boolean {
  if (expression?.kind === 'first') return expression.of.every(isRepeatable);
  const adds = expression?.kind === 'aggregate' && /sum|avg/.test(expression.function);
  return !adds || (expression.of!.field.stored ?? expression.of!.field).type !== 'float';
}

export function isKey({ selection }: Plan, { via, field }: FieldRef): boolean {
  return via.length === 0 && selection.model.key.includes(field.name);
}

/** The plan's order, with all that a seek must know to agree with the database's sort. */
export async function seekKeys(backEnd: BackEnd, plan: Plan): Promise<SeekKey[]> {
  const keys: SeekKey[] = [];
  const { nullsAreSmallest } = backEnd;
  for (const { ref, direction, nulls } of plan.order) {
    const { members, hasOthers, hasOtherTypes } = await backEnd.storedOrder(ref);
    const mayBeNull = !isKey(plan, ref) && !isNeverNull(ref);
    keys.push({
      ref,
      direction,
      nulls,
      members,
      hasOthers,
      hasOtherTypes,
      mayBeNull,
      nullsAreSmallest,
    });
  }
  return keys;
}

function isNeverNull({ expression }: FieldRef): boolean {
  if (expression?.kind === 'first') return expression.otherwise !== undefined;
  if (expression?.kind === 'aggregate') return expression.function.startsWith('count');
  if (expression?.kind === 'score' || expression?.kind === 'exists') return true;
  return expression?.kind === 'length';
}

export const positionOutputs = cachedBy((order: Plan['order']) =>
  order.map(({ ref }): Output => ({ kind: 'position', ref })),
);

export const toCoordinates = (cells: Cells): Coordinate[] =>
  cells.map((cell) => (cell ?? null) as Coordinate);

export const isSameValue = (a: Coordinate, b: Coordinate): boolean =>
  a === b || (a instanceof Object && isDeepStrictEqual(a, b));

export const isSamePlace = (a: readonly Coordinate[], b: readonly Coordinate[]): boolean =>
  a.every((value, index) => isSameValue(value, b[index]!));

export function cannotAdvance({ order, selection }: Plan): Error {
  const names = order.map(({ ref }) => ref.field.name).join(', ');
  return new Error(
    `A walk over ${selection.model.name} cannot advance: the database compares the values of ${names} otherwise than it sorts them. Check that their declared types are the stored ones.`,
  );
}
