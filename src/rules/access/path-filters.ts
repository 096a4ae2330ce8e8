import { allEntries, expectName, unknownName, within } from '../../errors/expect.js';
import type { Field, Model } from '../../schema/model.js';
import { expectFollowed, resolvePath } from '../../schema/resolve-path.js';
import type { RulesConfig } from '../rules-config.js';
import { suitableOperators } from '../whitelists/filter-operators.js';

/** A parameter of the route's path, and the field that must equal it. */
export interface PathFilter {
  readonly name: string;
  readonly path: string;
  readonly field: Field | undefined;
}

/** A parameter stands for one thing, so a later entry replaces an earlier one of its name. */
export function compilePathFilters(
  lineage: readonly RulesConfig[],
  model: Model | undefined,
): PathFilter[] {
  const written = lineage.flatMap((rules) =>
    'pathFilters' in rules ? allEntries(rules.pathFilters!) : [],
  );
  return Array.from(new Map(written), ([name, path]) =>
    within(name, () => ({ name, path: expectName(path), field: model && fieldAt(model, path) })),
  );
}

/** Like a scope, it may use a field that clients do not see. */
function fieldAt(model: Model, path: string): Field {
  const target = resolvePath(model, path);
  if (!target) {
    expectFollowed(model, path);
    throw unknownName(`in ${model.name}`, path, [...model.fields.keys()]);
  }
  if (!target.field) throw new Error(`"${path}" is a relation; name its field`);
  if (!suitableOperators(target).includes('eq'))
    throw new Error(`"${path}" cannot be compared with one value`);
  return target.field;
}
