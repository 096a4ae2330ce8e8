import { isDeepStrictEqual } from 'node:util';
import { within } from '../../errors/expect.js';
import { parameterNamed } from '../../parse/native-syntax.js';
import { isPlainObject } from '../../values/as-text.js';
import type { RulesConfig } from '../rules-config.js';
import { compileParam, type ParamOptions, type ParamRule } from './param-rule.js';

/** The `params` of all the computed fields, by name. Fields may share one. */
export function compileFieldParams(computed: RulesConfig['computed']): Map<string, ParamRule> {
  const all = new Map<string, ParamRule>();
  for (const [field, rule] of Object.entries(computed ?? {})) {
    within(`${field}: params`, () => {
      const { params = {} } = (rule ?? {}) as { params?: unknown };
      if (!isPlainObject(params))
        throw new Error("expected options by name: { q: { type: 'string' } }");
      for (const [name, options] of Object.entries(params)) {
        expectFreeName(name);
        all.set(name, shared(all.get(name), compileParam(name, options as ParamOptions)));
      }
    });
  }
  return all;
}

function expectFreeName(name: string): void {
  if (!/^[a-z]\w*$/i.test(name) || name in Object.prototype)
    throw new Error(`"${name}" cannot be a parameter; choose a plainer name`);
  if (parameterNamed(name))
    throw new Error(`the dynamic query reads "${name}"; choose another name`);
}

function shared(earlier: ParamRule | undefined, rule: ParamRule): ParamRule {
  if (!earlier) return rule;
  const meaningOf = (one: ParamRule): unknown[] => [one.type, one.list, one.required, one.default];
  if (!isDeepStrictEqual(meaningOf(earlier), meaningOf(rule)))
    throw new Error(`another field has "${rule.name}" with other options; give both the same`);
  return {
    ...earlier,
    constraints: [...earlier.constraints, ...rule.constraints],
    listConstraints: [...earlier.listConstraints, ...rule.listConstraints],
    description: earlier.description ?? rule.description,
  };
}
