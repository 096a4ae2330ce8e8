import type { FilterValue } from '../../ast/nodes.js';
import type { Field } from '../../schema/model.js';
import { boundsOfDay, isDay } from '../../values/time.js';
import type { Surroundings } from './surroundings.js';

/** A value that the rules wrote for a computed field, such as `otherwise`, in the field's type. */
export function planConstant(
  field: Field,
  written: FilterValue | undefined,
  around: Surroundings,
): FilterValue | undefined {
  if (written === undefined) return undefined;
  const { query } = around;
  if (field.type !== 'datetime') return query.ruleValue(field, written);
  if (written === 'now') return around.present();
  const value = query.ruleValue(field, written);
  return isDay(value) ? boundsOfDay(value, query.routeZone)[0] : new Date(value as Date);
}
