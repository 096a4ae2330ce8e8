import { hasOnlyRowsOf } from '../../schema/identity.js';
import { cachedBy } from '../../schema/lazy.js';
import { joinPath, pathOf } from '../../schema/resolve-path.js';
import type { Target } from '../catalogue.js';
import type { CompiledRules } from '../compiled-rules.js';
import type { Whitelist } from '../whitelists/whitelist.js';

export function listedAt({ rules }: Whitelist<Target>, level: string): Target[] {
  return [...rules.values()].filter(({ relations }) => pathOf(relations) === level);
}

/** The paths of the route's own rows, which is empty, and of the related rows that they can hold. */
export function levelsOf({ includes, fields, defaultFields }: CompiledRules): string[] {
  const targets = [includes, fields, defaultFields].flatMap(({ rules }) => [...rules.values()]);
  const related = targets.flatMap(({ relations }) =>
    relations.map((_, index) => pathOf(relations.slice(0, index + 1))),
  );
  return [...new Set(['', ...related])];
}

/** By the path of each model that has fields listed: the names of those that are stored. */
const listingsOf = cachedBy(({ fields, defaultFields, catalogue }: CompiledRules) => {
  const listings = new Map<string, Set<string>>();
  for (const { path, relations, field } of [
    ...fields.rules.values(),
    ...defaultFields.rules.values(),
  ]) {
    // A computed `owner.label` is shown as a field of the owner.
    const level = pathOf(field!.computed ? catalogue.nearestModel(path).relations : relations);
    if (!listings.has(level)) listings.set(level, new Set());
    if (!field!.computed) listings.get(level)!.add(field!.name);
  }
  return listings;
});

/** The listings that decide for `level`: its own, or else those of its model's other paths. */
function listingsFor(rules: CompiledRules, level: string): ReadonlySet<string>[] {
  const [listings, { catalogue, settings }] = [listingsOf(rules), rules];
  if (listings.has(level)) return [listings.get(level)!];
  if (settings.isTrusted) return [];
  const own = catalogue.nearestModel(level).model!;
  return [...listings].flatMap(([path, names]) => {
    const other = catalogue.nearestModel(path).model!;
    return hasOnlyRowsOf(own, other) || hasOnlyRowsOf(other, own) ? [names] : [];
  });
}

/** Whether the rules list no field of the model at `level`, by any path. */
export const isOpenAt = (rules: CompiledRules, level: string): boolean =>
  listingsFor(rules, level).length === 0;

/** What rows at `level` hold unless the client chooses. */
export function defaultFieldsAt(rules: CompiledRules, level: string): readonly Target[] {
  let targets = rules.defaultsByLevel.get(level);
  if (!targets) rules.defaultsByLevel.set(level, (targets = chooseDefaults(rules, level)));
  return targets;
}

function chooseDefaults(rules: CompiledRules, level: string): readonly Target[] {
  const { defaultFields, fields, catalogue } = rules;
  const chosen = listedAt(defaultFields, level);
  if (chosen.length > 0) return chosen;
  if (isOpenAt(rules, level)) return catalogue.fieldsAt(level);
  if (listingsOf(rules).has(level)) {
    const listed = listedAt(fields, level);
    const stored = listed.filter(({ field }) => !field!.computed);
    return stored.length > 0 ? stored : listed;
  }
  const [first, ...others] = listingsFor(rules, level);
  const { relations, model } = catalogue.nearestModel(level);
  return [...first!].flatMap((name) => {
    const target = { path: joinPath(level, name), relations, field: model!.fields.get(name) };
    const isShared = target.field && others.every((names) => names.has(name));
    return isShared && !catalogue.mustBeNamed(target, level) ? target : [];
  });
}
