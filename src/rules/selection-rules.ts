import type { SortNode } from '../ast/nodes.js';
import {
  expectBoolean,
  expectCount,
  expectList,
  expectOneOf,
  unknownName,
  within,
} from '../errors/expect.js';
import { Catalogue, wildcardPrefix, type Target } from './catalogue.js';
import type { FacetRule, IncludeRule, RulesConfig } from './rules-config.js';
import type { Settings } from './settings.js';
import { compileSort, hasOrder, singleValuedPath } from './sort-rules.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

type Names = readonly string[] | undefined;

export interface CompiledInclude extends Target, Pick<IncludeRule, 'limit' | 'trim'> {
  readonly sort: readonly SortNode[];
}

export function compileFields(entries: Names, catalogue: Catalogue): Whitelist<Target> {
  return compileWhitelist(entries, catalogue, {
    covers: () => true,
    compile: (_, target) => {
      if (!target.field && catalogue.model) {
        throw new Error(`"${target.path}" is a relation; list it in includes`);
      }
      return returnable(target);
    },
  });
}

export interface CompiledFacet extends Target {
  readonly name: string;
  readonly multiSelect: boolean;
}

export function compileFacets(
  entries: RulesConfig['facets'],
  catalogue: Catalogue,
): Whitelist<CompiledFacet> {
  return compileWhitelist<FacetRule, CompiledFacet>(entries, catalogue, {
    options: ['name', 'path', 'multiSelect'],
    covers: hasOrder,
    compile: ({ name, multiSelect = false }, target) => {
      within(name, () => expectBoolean(multiSelect));
      return { ...groupable(target), name, multiSelect };
    },
  });
}

export function compileDistinct(entries: Names, catalogue: Catalogue): Whitelist<Target> {
  return compileWhitelist(entries, catalogue, {
    covers: hasOrder,
    compile: (_, target) => groupable(target),
  });
}

/** A field by whose values rows can be grouped, and which may then be shown. */
export function groupable(target: Target): Target {
  return { ...returnable(target), path: singleValuedPath(target) };
}

export function compileIncludes(
  entries: RulesConfig['includes'],
  catalogue: Catalogue,
  { sensitiveFields }: Settings,
): Whitelist<CompiledInclude> {
  if (expectList(entries).some((entry) => wildcardPrefix(entry) !== undefined)) {
    throw new Error('"*" covers fields only; name each relation');
  }
  return compileWhitelist<IncludeRule, CompiledInclude>(entries, catalogue, {
    options: ['name', 'sort', 'limit', 'trim'],
    covers: () => false,
    find: ({ name }) => catalogue.find(name, 'relation'),
    compile: ({ name, sort, limit, trim }, target) => {
      if (target.field) throw new Error(`"${name}" is a field, not a relation`);
      const relation = target.relations.at(-1);
      if (relation?.many === false && (sort ?? limit ?? trim) !== undefined) {
        throw new Error(`"${name}" has one row, so it takes no sort, limit or trim`);
      }
      return within(name, () => {
        if (limit !== undefined) expectCount(limit);
        if (trim !== undefined) expectOneOf(trim, ['dropParents', 'keepParents']);
        const order = compileSort(sort, new Catalogue(relation?.target, sensitiveFields));
        return { ...returnable(target), sort: order, limit, trim };
      });
    },
  });
}

export function compileDefaultIncludes(
  names: Names,
  includes: Whitelist<unknown>,
): readonly string[] {
  const stray = expectList(names).find((name) => !includes.get(name));
  if (stray !== undefined) throw unknownName('among the includes', stray, includes.names);
  return Object.freeze([...(names ?? [])]);
}

function returnable(target: Target): Target {
  if (target.field?.unlisted || target.relations.some((relation) => relation.unlisted)) {
    throw new Error(`"${target.path}" is excluded from responses by its model`);
  }
  return target;
}
