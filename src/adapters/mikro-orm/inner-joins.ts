// A required relation is an inner join, which an index can sort, unless a filter could hide the
// related row and leave its owner.
import { cachedBy } from '../../schema/lazy.js';
import { followsReferences } from './guards.js';
import { holdsKey, isToMany, type Meta, type Property } from './internals.js';
import type { Orm } from './orm.js';
import { whyUnreadable } from './schema/joins.js';
import type { Session } from './session.js';

type Step = readonly [target: Meta, via: Property];

const stepsOf = (prop: Property): Step[] =>
  (prop.polymorphTargets ?? [prop.targetMeta ?? []].flat()).map((target) => [target, prop]);

/** An owner is hidden by the filters one step away. Those of these steps would hide only the related row. */
function unseenSteps(orm: Orm, prop: Property): Step[] {
  if (!followsReferences({ orm })) return stepsOf(prop);
  return prop.targetMeta!.relations.filter((next) => !isToMany(next)).flatMap(stepsOf);
}

/** Whether every row that is shown has a related row that is shown, under the entities' own filters. */
export function isAlwaysShown(orm: Orm, meta: Meta, prop: Property): boolean {
  if (!holdsKey(prop) || prop.nullable || prop.where || whyUnreadable(meta, prop)) return false;
  if (meta.root.discriminatorColumn || prop.targetMeta!.root.discriminatorColumn) return false;
  return unseenSteps(orm, prop).every(([{ filters }]) => Object.keys(filters ?? {}).length === 0);
}

function stepsBehind(orm: Orm, root: Meta): Step[] {
  const [reached, steps] = [new Set([root]), new Map<object, Step>()];
  for (const meta of reached)
    for (const prop of meta.relations) {
      for (const [target] of stepsOf(prop)) reached.add(target);
      if (!prop.targetMeta || !isAlwaysShown(orm, meta, prop)) continue;
      for (const [target, via] of unseenSteps(orm, prop))
        steps.set(via.filters === undefined ? target : via, [target, via]);
    }
  return [...steps.values()];
}

const stepsToCheck = cachedBy((orm: Orm) => cachedBy((root: Meta) => stepsBehind(orm, root)));

/** Whether `isAlwaysShown` also holds under the filters of the config and the entity manager. */
export async function allowsInnerJoins(session: Session): Promise<boolean> {
  for (const [target, via] of stepsToCheck(session.orm)(session.meta)) {
    // A filter that lacks its arguments fails the call only if the query meets it.
    if (await session.filtering(target, via).catch(() => true)) return false;
  }
  return true;
}
