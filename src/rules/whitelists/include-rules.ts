import type { SortNode } from '../../ast/nodes.js';
import { expectCount, expectList, expectOneOf, unknownName, within } from '../../errors/expect.js';
import { whyNotFollowed } from '../../schema/resolve-path.js';
import { wildcardPrefix, type Catalogue, type Target } from '../catalogue.js';
import type { IncludeRule, RulesConfig } from '../rules-config.js';
import type { Settings } from '../settings.js';
import { compileFilters, type CompiledFilter } from './filter-rules.js';
import { FilterTree } from './filter-tree.js';
import { returnable } from './selection-rules.js';
import { compileSort, compileSorts, type CompiledSort } from './sort-rules.js';
import { allowsAny, compileWhitelist, type Whitelist } from './whitelist.js';

/** What clients may ask of an include's rows. These stand in for the route's rules of the same names. */
export interface IncludeQueryRules {
  readonly catalogue: Catalogue;
  readonly filters: Whitelist<CompiledFilter>;
  readonly filterTree: FilterTree;
  readonly sorts: Whitelist<CompiledSort>;
}

export interface CompiledInclude extends Target, Pick<IncludeRule, 'limit' | 'trim'> {
  readonly sort: readonly SortNode[];
  readonly query: IncludeQueryRules | undefined;
}

export function compileIncludes(
  entries: RulesConfig['includes'],
  catalogue: Catalogue,
  settings: Settings,
): Whitelist<CompiledInclude> {
  if (expectList(entries).some((entry) => wildcardPrefix(entry) !== undefined)) {
    throw new Error('"*" covers fields only; name each relation');
  }
  return compileWhitelist<IncludeRule, CompiledInclude>(entries, catalogue, {
    options: ['name', 'sort', 'limit', 'trim', 'filters', 'sorts'],
    covers: () => false,
    find: ({ name }) => catalogue.find(name, 'relation'),
    compile: (rule, target) => {
      const { name, sort, limit, trim } = rule;
      if (target.field)
        throw new Error(
          whyNotFollowed(catalogue.model!, name) ?? `"${name}" is a field, not a relation`,
        );
      const relation = target.relations.at(-1);
      if (relation?.many === false) expectFitsOneRow(rule);
      return within(name, () => {
        if (limit !== undefined) expectCount(limit);
        if (trim !== undefined) expectOneOf(trim, ['dropParents', 'keepParents']);
        const order = compileSort(sort, catalogue.behind(target));
        const query = compileQuery(rule, catalogue.behind(target), settings);
        return { ...returnable(target), sort: order, limit, trim, query };
      });
    },
  });
}

function expectFitsOneRow({ name, sort, limit, filters, sorts, trim }: IncludeRule): void {
  if ((sort ?? limit ?? filters ?? sorts) === undefined && trim !== 'dropParents') return;
  throw new Error(
    `"${name}" has one row, so it takes no sort, limit, filters or sorts, and no trim but keepParents`,
  );
}

function compileQuery(
  rule: IncludeRule,
  catalogue: Catalogue,
  settings: Settings,
): IncludeQueryRules | undefined {
  if (!rule.filters && !rule.sorts) return undefined;
  const filters = within('filters', () => compileFilters(rule.filters, catalogue, settings));
  const sorts = within('sorts', () => compileSorts(rule.sorts, catalogue));
  const fixed = [...filters.rules.values()].find(
    (one) => one.required || one.default !== undefined,
  );
  if (fixed) throw new Error(`filters: "${fixed.name}" cannot be required or have a default here`);
  if (!allowsAny(filters) && !allowsAny(sorts)) return undefined;
  return { catalogue, filters, filterTree: FilterTree.of(filters, catalogue.model), sorts };
}

export function compileDefaultIncludes(
  names: RulesConfig['defaultIncludes'],
  includes: Whitelist<unknown>,
): readonly string[] {
  const stray = expectList(names).find((name) => !includes.get(name));
  if (stray !== undefined) throw unknownName('among the includes', stray, includes.names);
  return Object.freeze([...(names ?? [])]);
}
