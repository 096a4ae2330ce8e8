import { beyondBackEnd } from '../back-end/refusals.js';
import type { Selection } from '../plan/plan.js';

/** The fields to ask an ORM for, which tells entities apart by their keys and joins its includes. */
export function entityFields({ model, fields, includes }: Selection): string[] {
  if (fields.some(({ expression }) => expression))
    throw beyondBackEnd('fields', 'entities hold no computed fields');
  for (const { relation, order, perParent } of includes) {
    const isSorted = order.some(
      ({ ref, direction }, at) =>
        direction === 'desc' || ref.via[0] || ref.field.name !== relation.target.key[at],
    );
    if (isSorted || perParent !== undefined)
      throw beyondBackEnd('include', 'a join cannot sort or limit the rows of each parent');
  }
  return [...new Set([...model.key, ...fields.map(({ field }) => field.name)])];
}
