import { modelRulesOf, type ModelRules } from '../../rules/access/model-rules.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { cachedBy } from '../../schema/lazy.js';
import type { Model } from '../../schema/model.js';
import { usableRelations } from '../../schema/resolve-path.js';

/**
 * For each model of an adapter, those that stand for it in the rules' schema. An entry of `models`
 * may name either, as where a schema by hand describes an ORM's rows.
 */
export const counterpartsIn = cachedBy(({ model: described, settings, owner }: CompiledRules) => {
  const settled = new WeakMap<Model, Map<Model, Model[]>>();
  return (root: Model): ReadonlyMap<Model, readonly Model[]> => {
    if (settled.has(root)) return settled.get(root)!;
    const found = new Map<Model, Model[]>();
    const pairs: [Model, Model][] = described && settings.models[0] ? [[root, described]] : [];
    let isWhole = true;
    for (const [actual, known] of pairs) {
      const others = found.get(actual) ?? [];
      if (actual === known || others.includes(known)) continue;
      found.set(actual, [...others, known]);
      expectSameSecrets(modelRulesOf(settings.models), actual, known, owner);
      for (const relation of usableRelations(known)) {
        const twin = actual.relations.get(relation.name);
        // It may become usable, and its rows must then have their scope.
        if (twin?.whyUnusable) isWhole = false;
        else if (twin) pairs.push([twin.target, relation.target]);
      }
    }
    if (isWhole) settled.set(root, found);
    return found;
  };
});

/** The rules were checked against their own schema, so they may allow what the entry hides. */
function expectSameSecrets(models: ModelRules, actual: Model, known: Model, owner: string): void {
  const heeded = models.sensitiveOn(known).names;
  const members = [...known.fields.keys(), ...known.relations.keys()];
  const missed = models
    .sensitiveOn(actual)
    .names.find(
      (name) =>
        !heeded.includes(name) &&
        members.some((one) => `${name}.`.startsWith(`${one}.`) || `.${one}.`.includes(`.${name}.`)),
    );
  if (missed !== undefined)
    throw new Error(
      `"${missed}" is sensitive in ${actual.name}, which the rules of ${owner} describe by another schema. Give that schema an entry in \`models\` too`,
    );
}
