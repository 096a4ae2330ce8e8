import type { GroupNode } from '../../ast/aggregates.js';
import { expectComputable, expectPlainItems } from '../../schema/aggregates.js';
import { fieldRef, type Locator } from '../locate.js';
import type { GroupKey } from '../plan.js';
import { itemOf } from './many-values.js';

export function planKey(
  { name, path, bucket: unit }: Omit<GroupNode, 'kind'>,
  locator: Locator,
): GroupKey {
  const { relations, field } = locator.locate(locator.root, path);
  if (!field) throw new Error(`"${path}" is a relation of ${locator.root.name}; name its field`);
  expectPlainItems(field);
  const of = locator.ref(relations, field);
  // A required field may be missing from old rows, and that group must come last too.
  if (!unit) return { of, ref: { via: [], field: itemOf(of.field), nullable: true } };
  expectComputable(field, 'buckets');
  const timeZone = field.type === 'date' ? 'UTC' : locator.query.clientZone;
  const ref = fieldRef([], { name, type: unit === 'hour' ? 'datetime' : 'date', nullable: true });
  return { of, ref, bucket: { unit, timeZone } };
}
