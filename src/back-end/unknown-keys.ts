import { hasManyValues } from '../plan/groups/many-values.js';
import type { GroupKey, Plan } from '../plan/plan.js';
import { beyondBackEnd } from './refusals.js';

/** The kinds of key that not every back end can group by, in the words of a refusal. */
const KINDS = {
  manyValues: [hasManyValues, 'an array, or a field behind a to-many relation'],
  ranges: [({ bounds }: GroupKey): boolean => bounds !== undefined, 'ranges'],
  hours: [({ bucket }: GroupKey): boolean => bucket?.unit === 'hour', 'hours'],
} as const;

/** The 400 for a plan that groups by one of the kinds that a back end `lacks`, if it does. */
export function refusalOfKeys(
  { facets, groups }: Pick<Plan, 'facets' | 'groups'>,
  lacks: readonly (keyof typeof KINDS)[],
): Error | undefined {
  const keys = { facets: facets.flatMap(({ key }) => key ?? []), groupBy: groups?.keys ?? [] };
  for (const parameter of ['facets', 'groupBy'] as const)
    for (const [isOfKind, words] of lacks.map((kind) => KINDS[kind]))
      if (keys[parameter].some(isOfKind))
        return beyondBackEnd(parameter, `this back end cannot group by ${words}`);
}
