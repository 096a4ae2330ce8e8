import { JSON_TYPES } from '../../ast/json-types.js';
import { expectKeys, expectOneOf, within } from '../../errors/expect.js';
import { splitAtKey } from '../../schema/json-keys.js';
import type { Wildcard, Wildcards } from '../../schema/wildcards.js';
import type { Catalogue } from '../catalogue.js';
import type { RulesConfig } from '../rules-config.js';
import { placeOf } from './json.js';

export const isWildcardName = (name: string): boolean => name.endsWith('*');

/** The entries of `computed` that stand for any key. `catalogue` has the stored fields, if they are known. */
export function compileWildcards(
  rules: RulesConfig['computed'] = {},
  catalogue?: Catalogue,
): Wildcards | undefined {
  const entries = Object.entries(rules);
  const named = entries.filter(([name]) => !isWildcardName(name));
  const wildcards = entries
    .filter(([name]) => isWildcardName(name))
    .map(([name, rule]) =>
      within(name, (): [string, Wildcard] => {
        if (!/^([^\s.*[\](),:]+\.)+\*$/.test(name) || !('json' in rule))
          throw new Error(
            "a * stands for the keys of a JSON field, as in 'custom.*': { json: 'custom', type: 'string' }",
          );
        expectKeys(rule, ['json', 'type']);
        const { type } = rule;
        if (typeof type !== 'function') within('type', () => expectOneOf(type, JSON_TYPES));
        const prefix = name.slice(0, -2);
        if (catalogue) expectFreePrefix(prefix, catalogue);
        const declared = named
          .filter(([other]) => splitAtKey(other)?.[0] === prefix)
          .map(([other, own]) => [other, 'json' in own] as const);
        const place = catalogue && placeOf(rule.json, catalogue);
        return [prefix, { type, place, declared: new Map(declared) }];
      }),
    );
  return wildcards.length > 0 ? new Map(wildcards) : undefined;
}

/** Otherwise one name could be both a key and a field. */
function expectFreePrefix(prefix: string, catalogue: Catalogue): void {
  const { relations, model } = catalogue.nearestModel(prefix);
  const own = [...model!.fields.keys(), ...model!.relations.keys()];
  const base = relations.map(({ name }) => `${name}.`).join('');
  if (own.some((name) => (base + name).startsWith(`${prefix}.`)))
    throw new Error(`"${prefix}" has fields of its own; choose another name`);
  if (relations.some(({ many }) => many))
    throw new Error(`"${prefix}" is behind a to-many relation; choose another name`);
}
