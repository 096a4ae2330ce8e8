import type { AnyAbility } from '@casl/ability';
import type { FilterObject } from '../ast/filter-object.js';
import { within } from '../errors/expect.js';
import { deferredFilter } from '../validate/app-filter/deferred-filter.js';
import { decidingRules, type Rule } from './deciding-rules.js';
import { allOf, anyOf, failingClosed, toNode, type Filter } from './filters.js';
import { translate } from './translate.js';
import { ALWAYS } from './verdict.js';

/**
 * A scope of the rows for which `ability.can(action, row)` is true. `subject` is the name or the
 * class that the ability's rules use. A rule that cannot be translated is a server error.
 *
 * @example
 * ```ts
 * defineRules({
 *   schema: typeormSchema(Invoice),
 *   scope: (request: { ability: MongoAbility }) => abilityScope(request.ability, 'read', 'Invoice'),
 * });
 * ```
 */
export function abilityScope<Ability extends AnyAbility>(
  ability: Ability,
  action: Parameters<Ability['rulesFor']>[0],
  subject: Parameters<Ability['rulesFor']>[1],
): FilterObject {
  const rules = decidingRules(ability, action, subject);
  return deferredFilter((model, settings) => {
    const before = (
      allowed: Filter,
      { name, inverted, condition, hasDollars, matcher }: Rule,
    ): Filter => {
      const { yes, no, mayThrow } = condition
        ? within(name, () => translate(condition, model, { settings, hasDollars, matcher }))
        : ALWAYS;
      return inverted ? allOf([no, allowed]) : anyOf([yes, allOf([!mayThrow || no, allowed])]);
    };
    return failingClosed(toNode(rules.reduceRight(before, false)));
  });
}
