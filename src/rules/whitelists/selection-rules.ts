import { expectBoolean, within } from '../../errors/expect.js';
import type { Catalogue, Target } from '../catalogue.js';
import type { FacetRule, RulesConfig } from '../rules-config.js';
import { hasOrder, singleValuedPath } from './sort-rules.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

type Names = readonly string[] | undefined;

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

export function returnable(target: Target): Target {
  if (target.field?.unlisted || target.relations.some((relation) => relation.unlisted)) {
    throw new Error(`"${target.path}" is excluded from responses by its model`);
  }
  return target;
}
