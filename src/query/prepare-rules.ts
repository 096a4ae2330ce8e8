import { within } from '../errors/expect.js';
import { modelRulesOf } from '../rules/access/model-rules.js';
import { compileRules, type RulesContext } from '../rules/compile-rules.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { RulesConfig } from '../rules/rules-config.js';
import type { Settings } from '../rules/settings.js';
import { cachedBy } from '../schema/lazy.js';
import { parseAppFilter, relatedFilter } from '../validate/app-filter/app-filter.js';
import { expectComputedValues } from '../validate/app-filter/computed-values.js';
import { UNANSWERED, type Asking } from '../validate/asking.js';
import { defaultFilterOf } from '../validate/filter/required-and-defaults.js';
import { isThenable } from '../values/maybe-async.js';
import { Clock } from '../values/time.js';
import { expectParamsUnread } from './field-params.js';
import { NO_REQUEST_YET } from './scopes/scope-calls.js';
import { Scopes } from './scopes/scopes.js';

/** Compiles each object of rules once, however many requests choose it. */
export function rulesCompiler(context: RulesContext): (config: RulesConfig) => CompiledRules {
  return cachedBy((config: RulesConfig) => prepareRules(config, context));
}

/** Only a `toFilter` that takes no tools, and gives no promise, can be tried without a request. */
const AT_START_UP: Asking = {
  isWaiting: false,
  ofRequest: () => UNANSWERED,
  ofValue(toFilter, _, call) {
    if ((toFilter as () => unknown).length > 2) return UNANSWERED;
    const result = call(undefined as never);
    if (!isThenable(result)) return result;
    result.then(undefined, () => undefined);
    return UNANSWERED;
  },
};

/** Compiles rules, and parses the filters and values in them, so that errors show at start-up. */
function prepareRules(config: RulesConfig, context: RulesContext): CompiledRules {
  const rules = compileRules(config, context);
  const { catalogue, settings, initialFilter } = rules;
  const clock = new Clock();
  within(`Invalid query rules for ${rules.owner}`, () => {
    if (settings.models !== context.inherited.models) prepareModels(settings);
    within('computed', () => expectParamsUnread(rules));
    for (const rule of rules.requiredOrDefault) {
      if (!rule.required)
        within('filters', () => defaultFilterOf(rule, { rules, clock, asking: AT_START_UP }));
    }
    if (initialFilter && typeof initialFilter !== 'function') {
      within('initialFilter', () =>
        parseAppFilter(initialFilter, catalogue.model, { settings, clock }),
      );
    }
    for (const field of catalogue.model?.fields.values() ?? []) {
      if (field.computed?.kind === 'aggregate' && typeof field.computed.where !== 'function') {
        const { computed } = field;
        within(`computed: ${field.name}: where`, () => relatedFilter(computed, rules, clock));
      }
      within('computed', () => expectComputedValues(field, catalogue.model!, settings));
    }
  });
  new Scopes(rules, NO_REQUEST_YET, clock);
  return rules;
}

/** Checks `models` against its schemas, whether or not a route reads them. */
export function prepareModels(settings: Settings): void {
  for (const { model, rule } of modelRulesOf(settings.models).entries) {
    const { scope } = rule;
    if (typeof scope === 'object')
      within(`models: ${model.name}: scope`, () =>
        parseAppFilter(scope, model, { settings, clock: new Clock() }),
      );
  }
}
