import type { FacetRange } from '../../ast/page.js';
import { expectBoolean, within } from '../../errors/expect.js';
import { expectPlainItems } from '../../schema/aggregates.js';
import type { Catalogue, Target } from '../catalogue.js';
import type { FacetRule, RulesConfig } from '../rules-config.js';
import { compileRanges } from './facet-ranges.js';
import { hasOrder, singleValuedPath } from './sort-rules.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

type Names = readonly string[] | undefined;

export interface CompiledFacet extends Target {
  readonly name: string;
  readonly multiSelect: boolean;
  readonly ranges: readonly FacetRange[] | undefined;
}

export function compileFacets(
  entries: RulesConfig['facets'],
  catalogue: Catalogue,
): Whitelist<CompiledFacet> {
  return compileWhitelist<FacetRule, CompiledFacet>(entries, catalogue, {
    options: ['name', 'path', 'multiSelect', 'ranges'],
    keys: { options: ['multiSelect'] },
    covers: (target) => target.isKey ?? hasOrder(target),
    compile: ({ name, multiSelect = false, ranges: bounds }, target) => {
      within(name, () => expectBoolean(multiSelect));
      const own = groupableByEach(target);
      const ranges =
        bounds === undefined
          ? undefined
          : within(`${name}: ranges`, () => compileRanges(bounds, target, catalogue));
      return { ...own, name, multiSelect, ranges };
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

/** The same, where a row may have many values: in an array, or behind to-many relations. */
export function groupableByEach(target: Target): Target {
  const { path, field, relations } = returnable(target);
  if (field?.computed && relations[0])
    throw new Error(`"${path}" is computed for included rows, so it cannot be grouped`);
  if (field) expectPlainItems(field);
  else if (relations[0]) throw new Error(`"${path}" is a relation; name its field`);
  singleValuedPath({ path, field: field && { ...field, array: false }, relations: [] });
  return target;
}

export function returnable(target: Target): Target {
  if (target.field?.unlisted || target.relations.some((relation) => relation.unlisted)) {
    throw new Error(`"${target.path}" is excluded from responses by its model`);
  }
  return target;
}
