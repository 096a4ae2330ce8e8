import type { NamedRelation, RouteFacts } from '../parse/syntax.js';
import type { Format } from '../parse/url-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { TRACKING_PARAMS } from '../rules/options.js';
import { DEFAULT_SETTINGS } from '../rules/settings.js';
import { sentLike } from '../rules/whitelists/filter-operators.js';
import type { FilterTree } from '../rules/whitelists/filter-tree.js';
import { cachedBy } from '../schema/lazy.js';
import { joinPath, resolvePath } from '../schema/resolve-path.js';
import { isSupported, matchesAny } from '../validate/parameters/supported-parameters.js';

/** The syntax of these rules, with what it may know of them. */
export const formatOf = cachedBy((rules: CompiledRules): Format => {
  const { settings, filters, ownParams } = rules;
  const { syntax, limits, ignoreParams } = settings;
  // A table may have a column `gclid`, and its filter must not be dropped by a default.
  const isTrackedColumn = (name: string): boolean =>
    ignoreParams === DEFAULT_SETTINGS.ignoreParams &&
    TRACKING_PARAMS.includes(name) &&
    filters.get(name) !== undefined;
  const route: Format['route'] = {
    filterType: (name) => filters.get(name) && (filters.get(name)!.field?.type ?? 'unknown'),
    filterOperators(name) {
      const rule = filters.get(name);
      if (!rule) return undefined;
      const { operators: allowed, customOperators } = rule;
      const customLists = Object.keys(customOperators).filter(
        (one) => sentLike(one, rule) !== 'eq',
      );
      return { allowed, bare: rule.namesBare ? rule.bareOperator : undefined, customLists };
    },
    isForeign: (name) =>
      ownParams.includes(name) ||
      rules.params.has(name) ||
      (matchesAny(ignoreParams, name) && !isTrackedColumn(name)),
    offers: (parameter) => isSupported(parameter, rules),
    limits,
    facts: factsOf(rules),
  };
  return { syntax: syntax!, route };
});

function factsOf(rules: CompiledRules): RouteFacts {
  const { settings, sorts, fields, catalogue } = rules;
  const { model } = catalogue;
  return {
    defaultPerPage: settings.defaultPerPage,
    maxPerPage: settings.maxPerPage,
    baseUrl: settings.baseUrl.replace(/\/$/, ''),
    sorts: sorts.names.filter((name) => !name.endsWith('.*')),
    hasDefaultSort: rules.defaultSort.length > 0,
    search: rules.search.names,
    defaultIncludes: rules.defaultIncludes,
    isSort: (name) => sorts.get(name) !== undefined,
    isUndeclaredKey: (name) =>
      rules.filters.keys?.spells(name) === true && !rules.filters.rules.has(name),
    relationsIn: (filter) => (model ? relationsIn(rules.filterTree, filter) : []),
    keyFields(include) {
      const owner =
        model && include
          ? resolvePath(model, include, 'relation')?.relations.at(-1)?.target
          : model;
      return (owner?.key ?? []).map((key) => joinPath(include, key)).filter(fields.get);
    },
  };
}

function relationsIn(root: FilterTree, filter: string): NamedRelation[] {
  const relations: NamedRelation[] = [];
  let names: FilterTree | undefined = root;
  for (const segment of filter.split('.').slice(0, -1)) {
    names = names?.child(segment);
    if (names?.relation) relations.push({ name: names.name, many: names.relation.many });
  }
  return relations;
}
