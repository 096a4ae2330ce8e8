import { allEntries, expectBoolean, expectCount, expectKeys, within } from '../errors/expect.js';
import { MistakeList } from '../errors/mistakes.js';
import { cachedBy } from '../schema/lazy.js';
import type { Model, Schema } from '../schema/model.js';
import { concealing } from './access/concealment.js';
import { expectSpeltRight } from './access/model-rules.js';
import { compilePathFilters } from './access/path-filters.js';
import { expectScope } from './access/scopes.js';
import { ALL_VISIBLE, Catalogue } from './catalogue.js';
import type { CompiledRules } from './compiled-rules.js';
import { withComputedFields } from './computed/computed-fields.js';
import { compileWildcards } from './computed/wildcards.js';
import { relationsWithDeleted, takesDeleted } from './deleted-rows.js';
import { lineageOf, mergeRules } from './extend-rules.js';
import { functionsOfRequestIn, hasValueFunctions } from './request-functions.js';
import { settingsFor, type Returns } from './returns.js';
import { compileLabels } from './labels.js';
import { compileFieldParams } from './parameters/field-params.js';
import type { RulesConfig } from './rules-config.js';
import { applyOptions, OPTION_NAMES, type Settings } from './settings.js';
import {
  allowedAggregates,
  compileAggregates,
  compileGroups,
  textOf,
} from './whitelists/aggregate-rules.js';
import { compileFilters } from './whitelists/filter-rules.js';
import { FilterTree } from './whitelists/filter-tree.js';
import { compileDefaultIncludes, compileIncludes } from './whitelists/include-rules.js';
import {
  compileDefaultFields,
  compileFields,
  selectedRelations,
  withSelected,
} from './whitelists/row-fields.js';
import { compileSearch } from './whitelists/search-rules.js';
import { compileDistinct, compileFacets } from './whitelists/selection-rules.js';
import { compileSort, compileSorts } from './whitelists/sort-rules.js';

export interface RulesContext {
  /** Whose rules these are, for error messages. */
  readonly owner: string;
  readonly inherited: Settings;
  /** Parameters that the handler reads itself. */
  readonly ownParams: readonly string[];
  /** Default `page`. */
  readonly returns?: Returns;
  /** Called with the rules once they have a model, which may be only at their first use. */
  readonly onTyped?: (rules: CompiledRules) => void;
}

export const RULE_NAMES: readonly (keyof RulesConfig)[] = [
  'extends',
  'schema',
  'computed',
  'filters',
  'sorts',
  'fields',
  'select',
  'includes',
  'search',
  'facets',
  'distinct',
  'distinctRows',
  'aggregates',
  'groups',
  'labels',
  'defaultSort',
  'appendSort',
  'defaultFields',
  'defaultIncludes',
  'initialFilter',
  'pathFilters',
  'relationScopes',
  'withDeleted',
  'deletedParam',
  'unpaged',
];

export function compileRules(
  written: RulesConfig,
  context: RulesContext,
  adapterModel?: Model,
): CompiledRules {
  return within(`Invalid query rules for ${context.owner}`, () => {
    if (!written) throw new Error('expected an object');
    const lineage = lineageOf(written);
    const mistakes = new MistakeList();
    for (const rules of lineage)
      mistakes.try(() => expectKeys(rules, [...RULE_NAMES, ...OPTION_NAMES]));
    const config = mergeRules(lineage);
    // A part that fails is undefined. Those that need it are skipped, and then all mistakes are thrown.
    const attempt = <T>(where: string, compile: () => T): T =>
      mistakes.try(() => within(where, compile))!;
    const part = <Key extends keyof RulesConfig, T>(
      key: Key,
      compile: (value: RulesConfig[Key]) => T,
    ): T => attempt(key, () => compile(config[key]));

    const settings = mistakes.try(() =>
      settingsFor(context.returns, lineage.reduce(applyOptions, context.inherited)),
    );
    const model = adapterModel ?? within('schema', () => modelOf(config.schema));
    if (model?.key.length === 0)
      throw new Error(
        `${model.name} has no primary key, so it cannot be paged; give its schema one, with the option { key }`,
      );
    const params = part('computed', compileFieldParams);
    const stored = model && settings && new Catalogue(model, settings);
    const full = stored && params && part('computed', () => withComputedFields(config, stored));
    // Without these, the lists would show mistakes that are none.
    if (!settings || (model && !full)) throw mistakes.error!;
    if (full) part('sensitiveFields', (names) => expectSpeltRight(names, full));
    const wildcards = full ? full.wildcards : part('computed', compileWildcards);
    const catalogue = new Catalogue(full, settings).with(wildcards);
    const filters = part('filters', (entries) => compileFilters(entries, catalogue, settings));
    const sorts = part('sorts', (entries) => compileSorts(entries, catalogue));
    const includes = part('includes', (entries) => compileIncludes(entries, catalogue, settings));
    if (filters) part('syntax', () => settings.syntax?.checkFilters?.(filters.names));
    part('cursor', () => {
      if (settings.syntax?.needsCursors && (!settings.cursor || config.unpaged !== undefined))
        throw new Error('the syntax pages by cursors, so the rules need cursor: true');
    });
    mistakes.try(() => expectSomeFields(lineage, config));
    part('distinctRows', (choice = false) => expectBoolean(choice));
    part('unpaged', (cap) => cap === undefined || expectCount(cap));
    const select = part('select', (entries) => compileFields(entries, catalogue));
    const fields = part('fields', (entries) => {
      const own = compileFields(entries, catalogue);
      return select ? withSelected(own, select) : own;
    });
    const lists = {
      pathFilters: attempt('pathFilters', () => compilePathFilters(lineage, full)),
      relationScopes: attempt('relationScopes', () => relationScopesOf(lineage, model)),
      withDeleted: part('withDeleted', (paths) => relationsWithDeleted(paths, model)),
      deletedParam: part('deletedParam', (choice) => takesDeleted(choice, model)),
      defaultSort: sorts && part('defaultSort', (text) => compileSort(text, catalogue, sorts)),
      appendSort: sorts && part('appendSort', (text) => compileSort(text, catalogue, sorts)),
      defaultFields:
        select &&
        fields &&
        part('defaultFields', (names) => compileDefaultFields(names, catalogue, fields)),
      defaultIncludes:
        includes && part('defaultIncludes', (names) => compileDefaultIncludes(names, includes)),
      search: part('search', (entries) => compileSearch(entries, catalogue, settings)),
      facets: part('facets', (entries) => compileFacets(entries, catalogue)),
      distinct: part('distinct', (entries) => compileDistinct(entries, catalogue)),
      aggregates: part('aggregates', (entries) => compileAggregates(entries, catalogue)),
      groups: part('groups', (entries) => compileGroups(entries, catalogue)),
    };
    mistakes.throwIfAny();
    const { defaultFields, search, facets, groups, aggregates } = lists;
    const names = (): string[] => [
      ...[
        filters,
        sorts,
        includes,
        fields,
        defaultFields,
        search,
        facets,
        groups,
        aggregates,
      ].flatMap((list) => list.names),
      ...allowedAggregates(aggregates).map(textOf),
    ];

    const variesByRequest = Boolean(settings.timeZoneOf ?? functionsOfRequestIn(config)[0]);
    const compiled: CompiledRules = {
      owner: context.owner,
      settings,
      ownParams: context.ownParams,
      params,
      returns: context.returns ?? 'page',
      model,
      catalogue,
      filters,
      filterTree: FilterTree.of(filters, full),
      requiredOrDefault: [...filters.rules.values()].filter(
        (f) => f.required || f.default !== undefined,
      ),
      initialFilter: config.initialFilter,
      variesByRequest,
      callsFunctions: variesByRequest || hasValueFunctions(config, settings.customOperators),
      sorts,
      fields,
      offersFields: Boolean(config.fields?.length) || !config.select?.length,
      select,
      selectedRelations: selectedRelations(select),
      defaultsByLevel: new Map(),
      includes,
      distinctRows: config.distinctRows ?? false,
      labels: within('labels', () => compileLabels(lineage, names, full)),
      unpaged: config.unpaged,
      typedBy: cachedBy((typing: Model) => compileRules(written, context, typing)),
      ...lists,
    };
    if (!model) return compiled;
    const checked = concealing(compiled);
    context.onTyped?.(checked);
    return checked;
  });
}

/** An empty list, as a role with no rights might get, must not be taken for no list. */
function expectSomeFields(lineage: readonly RulesConfig[], config: RulesConfig): void {
  const isEmpty = (list: unknown): boolean => Array.isArray(list) && list.length === 0;
  const remedy = "the list is empty; name at least one field, or write ['*'] for all";
  for (const list of ['fields', 'select'] as const)
    if (lineage.some((rules) => isEmpty(rules[list]))) throw new Error(`${list}: ${remedy}`);
  if (isEmpty(config.defaultFields) && !config.fields?.length)
    throw new Error(`defaultFields: ${remedy}`);
}

function relationScopesOf(
  lineage: readonly RulesConfig[],
  model: Model | undefined,
): CompiledRules['relationScopes'] {
  const scopes = lineage.flatMap(({ relationScopes = {} }) => allEntries(relationScopes));
  for (const [path, scope] of scopes) {
    within(path, () => expectScope(scope));
    const { field } = new Catalogue(model, ALL_VISIBLE).find(path, 'relation');
    if (field) throw new Error(`"${path}" is a field, not a relation`);
  }
  return scopes;
}

function modelOf(schema: Schema | undefined): Model | undefined {
  if (schema === undefined) return undefined;
  const model = (schema as Partial<Schema> | null)?.model;
  if (!model?.fields) throw new Error('expected the result of defineSchema or a schema reader');
  return model;
}
