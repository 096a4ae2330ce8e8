import type { ParameterName } from '../ast/parameter-name.js';
import { standaloneCompiler } from './open-apps.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { ParamRule } from '../rules/parameters/param-rule.js';
import type { RulesConfig } from '../rules/rules-config.js';
import type { CompiledFilter } from '../rules/whitelists/filter-rules.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';
import { isSupported, matchesAny } from '../validate/parameters/supported-parameters.js';
import type { Described, DescribedFilter, RulesDescription } from './description.js';

const compiled = standaloneCompiler('describeRules', 'describe(rules, request)');

/**
 * What a filter builder needs to know of rules, and nothing that clients may not use.
 * In a Nest app, call `DynamicQueryService.describe`, which knows the module's options.
 *
 * @example
 * ```ts
 * const { filters, sorts } = describeRules(trackRules);
 * ```
 */
export function describeRules(rules: RulesConfig): RulesDescription {
  if (typeof rules === 'function')
    throw new TypeError(
      'describeRules takes constant rules; for a function, use DynamicQueryService.describe',
    );
  return descriptionOf(compiled(rules));
}

export function descriptionOf(rules: CompiledRules): RulesDescription {
  const { labels, settings, owner } = rules;
  if (!rules.model) throw new Error(`${owner} can describe only rules that have a schema`);

  function list<Rule, More>(
    parameter: ParameterName,
    { rules: entries }: Whitelist<Rule>,
    more?: (rule: Rule) => More,
  ): (Described & More)[] {
    // Beside `select`, only a report takes groups.
    const route = parameter === 'groupBy' ? { ...rules, returns: 'groups' as const } : rules;
    if (!isSupported(parameter, route) || matchesAny(settings.forbiddenParams, parameter))
      return [];
    return Array.from(entries, ([name, rule]) => ({
      name,
      label: labels.get(name) ?? name,
      ...(more?.(rule) as More),
    }));
  }

  return {
    filters: list('filter', rules.filters, (rule) => describeFilter(rule, rules)),
    sorts: list('sort', rules.sorts),
    fields: list('fields', rules.fields),
    includes: list('include', rules.includes),
    search: list('search', rules.search),
    facets: list('facets', rules.facets, ({ ranges }) =>
      ranges ? { ranges: ranges.map((range) => ({ ...range })) } : {},
    ),
    groups: list('groupBy', rules.groups, ({ buckets }) =>
      buckets.length > 0 ? { buckets: [...buckets] } : {},
    ),
    aggregates: list('aggregate', rules.aggregates, ({ functions }) => ({
      functions: [...functions],
    })),
    ...(rules.params.size > 0 && { params: Array.from(rules.params.values(), describeParam) }),
    maxPerPage: rules.unpaged ?? settings.maxPerPage,
  };
}

function describeParam(rule: ParamRule): NonNullable<RulesDescription['params']>[number] {
  const { name, type, list, required, description } = rule;
  return {
    name,
    label: name,
    type: type.type,
    ...(type.values && { values: [...type.values] }),
    ...(list && { array: true }),
    ...(required && { required }),
    ...(description && { description }),
  };
}

function describeFilter(
  { field, path, toFilter, isRelation, operators, required, description }: CompiledFilter,
  { catalogue }: CompiledRules,
): Omit<DescribedFilter, keyof Described> {
  const isUntyped = !field && !isRelation;
  const relations = toFilter || field?.computed || isUntyped ? [] : catalogue.find(path).relations;
  const isNullable =
    isUntyped || field?.nullable === true || relations.some(({ nullable }) => nullable);
  return {
    type: field?.type ?? (isUntyped ? 'varies' : 'relation'),
    nullable: isNullable,
    operators: [...operators],
    ...(field?.values && { values: [...field.values] }),
    ...(field?.array && { array: true }),
    ...(required && { required }),
    ...(description && { description }),
  };
}
