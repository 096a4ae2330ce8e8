import type { SortNode } from '../ast/nodes.js';
import type { Model } from '../schema/model.js';
import type { PathFilter } from './access/path-filters.js';
import type { Catalogue, Target } from './catalogue.js';
import type { Scope } from './options.js';
import type { ParamRule } from './parameters/param-rule.js';
import type { Returns } from './returns.js';
import type { Labels } from './labels.js';
import type { RulesConfig } from './rules-config.js';
import type { Settings } from './settings.js';
import type { CompiledAggregate, CompiledGroup } from './whitelists/aggregate-rules.js';
import type { CompiledFilter } from './whitelists/filter-rules.js';
import type { FilterTree } from './whitelists/filter-tree.js';
import type { CompiledInclude, IncludeQueryRules } from './whitelists/include-rules.js';
import type { RowField } from './whitelists/row-fields.js';
import type { CompiledSearch } from './whitelists/search-rules.js';
import type { CompiledFacet } from './whitelists/selection-rules.js';
import type { CompiledSort } from './whitelists/sort-rules.js';
import type { Whitelist } from './whitelists/whitelist.js';

export interface CompiledRules {
  readonly owner: string;
  readonly settings: Settings;
  readonly ownParams: readonly string[];
  /** The parameters that computed fields declare. */
  readonly params: ReadonlyMap<string, ParamRule>;
  readonly returns: Returns;
  /** The model as its schema gave it. The catalogue's has the computed fields too. */
  readonly model: Model | undefined;
  readonly catalogue: Catalogue;
  readonly filters: Whitelist<CompiledFilter>;
  readonly filterTree: FilterTree;
  /** The filters that are required or have a default. */
  readonly requiredOrDefault: readonly CompiledFilter[];
  readonly initialFilter: RulesConfig['initialFilter'];
  /** Some option other than a scope is a function of the request. */
  readonly variesByRequest: boolean;
  /** That, or a function may get a client's value. */
  readonly callsFunctions: boolean;
  readonly pathFilters: readonly PathFilter[];
  readonly relationScopes: readonly (readonly [path: string, scope: Scope])[];
  readonly withDeleted: readonly string[];
  readonly deletedParam: boolean;
  readonly sorts: Whitelist<CompiledSort>;
  readonly defaultSort: readonly SortNode[];
  readonly appendSort: readonly SortNode[];
  /** Those of `select` too. Clients may name them only if `offersFields`. */
  readonly fields: Whitelist<RowField>;
  readonly offersFields: boolean;
  readonly select: Whitelist<RowField>;
  /** The paths of the relations that `select` includes. */
  readonly selectedRelations: readonly string[];
  readonly defaultFields: Whitelist<RowField>;
  readonly defaultsByLevel: Map<string, readonly RowField[]>;
  readonly includes: Whitelist<CompiledInclude>;
  readonly defaultIncludes: readonly string[];
  readonly search: Whitelist<CompiledSearch>;
  readonly facets: Whitelist<CompiledFacet>;
  readonly distinct: Whitelist<Target>;
  readonly distinctRows: boolean;
  readonly aggregates: Whitelist<CompiledAggregate>;
  readonly groups: Whitelist<CompiledGroup>;
  readonly labels: Labels;
  readonly unpaged: number | undefined;
  /** Compiles rules that have no schema again, over an adapter's model. */
  readonly typedBy: (model: Model) => CompiledRules;
}

export function hasCursors({ settings, unpaged, returns }: CompiledRules): boolean {
  return settings.cursor && unpaged === undefined && returns === 'page';
}

/** The route's rules, as they hold for the filter and the sort of one include. */
export function rulesWithin(rules: CompiledRules, query: IncludeQueryRules): CompiledRules {
  const none = { requiredOrDefault: [], initialFilter: undefined, defaultSort: [], appendSort: [] };
  return { ...rules, ...query, ...none, returns: 'page' };
}
