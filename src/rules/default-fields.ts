import { pathOf } from '../schema/resolve-path.js';
import type { Target } from './catalogue.js';
import type { CompiledRules } from './compiled-rules.js';
import type { Whitelist } from './whitelist.js';

export function listedAt({ rules }: Whitelist<Target>, level: string): Target[] {
  return [...rules.values()].filter(({ relations }) => pathOf(relations) === level);
}

/** What rows at `level` hold unless the client chooses. */
export function defaultFieldsAt(rules: CompiledRules, level: string): readonly Target[] {
  let targets = rules.defaultsByLevel.get(level);
  if (!targets) rules.defaultsByLevel.set(level, (targets = chooseDefaults(rules, level)));
  return targets;
}

function chooseDefaults(
  { defaultFields, fields, catalogue }: CompiledRules,
  level: string,
): Target[] {
  const chosen = listedAt(defaultFields, level);
  if (chosen.length > 0) return chosen;
  const listed = listedAt(fields, level).filter(({ field }) => !field?.computed);
  return listed.length > 0 ? listed : catalogue.fieldsAt(level);
}

/** Whether a client could learn a field's values anyway, so that a cursor may hold them. */
export function isKnowable(rules: CompiledRules, path: string): boolean {
  return (
    rules.catalogue.model?.key.includes(path) === true ||
    rules.fields.get(path) !== undefined ||
    [...rules.sorts.rules.values()].some(({ asc }) => asc.length === 1 && asc[0]?.path === path) ||
    defaultFieldsAt(rules, '').some((target) => target.path === path)
  );
}
