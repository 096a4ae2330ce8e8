import { hasOnlyRowsOf } from '../../schema/identity.js';
import { cachedBy } from '../../schema/lazy.js';
import { joinPath, pathOf } from '../../schema/resolve-path.js';
import type { CompiledRules } from '../compiled-rules.js';
import { nameOfField, type RowField } from '../whitelists/row-fields.js';
import type { Whitelist } from '../whitelists/whitelist.js';

export function listedAt({ rules }: Whitelist<RowField>, level: string): RowField[] {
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
  const listingAt = (level: string): Set<string> =>
    listings.get(level) ?? listings.set(level, new Set()).get(level)!;
  for (const { path, relations, field, renamed } of [
    ...fields.rules.values(),
    ...defaultFields.rules.values(),
  ]) {
    // A computed `owner.label` is shown as a field of the owner.
    const isNested = field!.computed && !renamed;
    listingAt(pathOf(isNested ? catalogue.nearestModel(path).relations : relations));
    // A public name closes both the model that holds it and the one that it reads.
    if (!field!.computed)
      listingAt(pathOf([...relations, ...(renamed?.via ?? [])])).add(field!.name);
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
export function defaultFieldsAt(rules: CompiledRules, level: string): readonly RowField[] {
  let targets = rules.defaultsByLevel.get(level);
  if (!targets) {
    targets = withSelectedAt(rules, level, chooseDefaults(rules, level));
    rules.defaultsByLevel.set(level, targets);
  }
  return targets;
}

/** What `select` lists at `level`, and then the others of `fields`. */
function withSelectedAt(
  { select }: CompiledRules,
  level: string,
  fields: readonly RowField[],
): readonly RowField[] {
  if (select.names.length === 0) return fields;
  const others = fields.filter((one) => !select.rules.has(nameOfField(one)));
  return [...listedAt(select, level), ...others];
}

function chooseDefaults(rules: CompiledRules, level: string): readonly RowField[] {
  const { defaultFields, fields, select, catalogue } = rules;
  const chosen = listedAt(defaultFields, level);
  if (chosen.length > 0) return chosen;
  if (isOpenAt(rules, level)) return catalogue.fieldsAt(level);
  const listed = listedAt(fields, level);
  if (listingsOf(rules).has(level) && listed.length > 0) {
    const stored = listed.filter(({ field }) => !field!.computed);
    return stored.length > 0 || listedAt(select, level).length > 0 ? stored : listed;
  }
  const [first, ...others] = listingsFor(rules, level);
  const { relations, model } = catalogue.nearestModel(level);
  return [...first!].flatMap((name) => {
    const target = { path: joinPath(level, name), relations, field: model!.fields.get(name) };
    const isShared = target.field && others.every((names) => names.has(name));
    return isShared && !catalogue.mustBeNamed(target, level) ? target : [];
  });
}
