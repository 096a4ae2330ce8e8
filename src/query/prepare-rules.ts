import { Clock } from '../ast/clock.js';
import { within } from '../errors/expect.js';
import { compileRules, type RulesContext } from '../rules/compile-rules.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { RulesConfig } from '../rules/rules-config.js';
import { cachedBy } from '../schema/lazy.js';
import { parseAppFilter } from '../validate/app-filter/app-filter.js';
import { parseAppValue } from '../validate/app-filter/app-value.js';
import { defaultFilterOf } from '../validate/filter/required-and-defaults.js';
import { constantScopes, parseScopes, relatedFilter } from './scopes.js';

/** Compiles each object of rules once, however many requests choose it. */
export function rulesCompiler(context: RulesContext): (config: RulesConfig) => CompiledRules {
  return cachedBy((config: RulesConfig) => prepareRules(config, context));
}

/** Compiles rules, and parses the filters and values in them, so that errors show at start-up. */
function prepareRules(config: RulesConfig, context: RulesContext): CompiledRules {
  const rules = compileRules(config, context);
  const { catalogue, settings, initialFilter } = rules;
  const clock = new Clock();
  within(`Invalid query rules for ${rules.owner}`, () => {
    for (const rule of rules.requiredOrDefault) {
      if (!rule.required) within('filters', () => defaultFilterOf(rule, rules, clock));
    }
    if (initialFilter) {
      within('initialFilter', () =>
        parseAppFilter(initialFilter, catalogue.model, { settings, clock }),
      );
    }
    for (const field of catalogue.model?.fields.values() ?? []) {
      if (field.computed?.kind === 'aggregate') {
        const { computed } = field;
        within(`computed: ${field.name}: where`, () => relatedFilter(computed, rules, clock));
      }
      const otherwise = field.computed?.kind === 'first' ? field.computed.otherwise : undefined;
      if (otherwise === undefined || (otherwise === 'now' && field.type === 'datetime')) continue;
      within('computed', () => parseAppValue(field.name, otherwise, field, { settings }));
    }
  });
  parseScopes(rules, constantScopes(rules), clock);
  return rules;
}
