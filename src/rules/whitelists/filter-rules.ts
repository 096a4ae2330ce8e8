import type { Operator } from '../../ast/operators.js';
import { groupNamed } from '../../ast/operators.js';
import { expectFunction, unknownName } from '../../errors/expect.js';
import { converterLimitation } from '../../schema/converters/limitations.js';
import { toField } from '../../schema/define-schema.js';
import type { Field } from '../../schema/model.js';
import { toManyDepth, type Catalogue, type Target } from '../catalogue.js';
import type { FilterRule, RulesConfig } from '../rules-config.js';
import type { Settings } from '../settings.js';
import { compileConstraints, type AppConstraint } from './app-constraints.js';
import {
  allowedOperators,
  customOperatorsOf,
  ONLY_NULL,
  suitableOperators,
  type CustomOperators,
} from './filter-operators.js';
import { compileWhitelist, type Whitelist } from './whitelist.js';

export interface CompiledFilter extends Omit<FilterRule, 'constraints' | 'operators' | 'type'> {
  /** A custom filter's path is its name. */
  readonly path: string;
  /** Absent for a relation, and when there is no model. */
  readonly field?: Field;
  readonly isRelation: boolean;
  /** Built-in and custom. */
  readonly operators: readonly string[];
  readonly customOperators: CustomOperators;
  /** The rule chose its operators, rather than taking those of the type. */
  readonly listsOperators: boolean;
  readonly bareOperator: Operator;
  /** The rule chose its `bareOperator`. */
  readonly namesBare: boolean;
  readonly toManyDepth: number;
  readonly constraints: readonly AppConstraint[];
}

const OPTIONS: readonly (keyof FilterRule)[] = [
  'name',
  'path',
  'operators',
  'bareOperator',
  'default',
  'required',
  'constraints',
  'description',
  'type',
  'transform',
  'toFilter',
];

const KEY_OPTIONS: typeof OPTIONS = [
  'operators',
  'bareOperator',
  'constraints',
  'description',
  'transform',
];

export function compileFilters(
  entries: RulesConfig['filters'],
  catalogue: Catalogue,
  settings: Settings,
): Whitelist<CompiledFilter> {
  const operatorsOf = (rule: FilterRule, target: Target): readonly string[] =>
    allowedOperators(rule, target, catalogue, settings);
  const fitted = (rule: FilterRule, target: Target): FilterRule | undefined => {
    const custom = Object.keys(customOperatorsOf(rule, target, catalogue, settings));
    const suitable = [...suitableOperators(target), ...custom];
    const own = { ...rule, operators: rule.operators?.filter((name) => suitable.includes(name)) };
    const allowed = operatorsOf(own, target);
    const bareOperator = allowed.includes(rule.bareOperator!) ? rule.bareOperator : undefined;
    return allowed.length > 0 ? { ...own, bareOperator } : undefined;
  };
  const filters = compileWhitelist<FilterRule, CompiledFilter>(entries, catalogue, {
    options: OPTIONS,
    keys: { options: KEY_OPTIONS, fitted },
    covers: (target) =>
      !groupNamed(target.path) && operatorsOf({ name: target.path }, target).length > 0,
    find: customTarget,
    compile: (rule, target) => {
      const { field, path, relations } = target;
      const operators = operatorsOf(rule, target);
      if (operators.length === 0) {
        const reason = field && catalogue.limitation({ kind: 'filter', field, operator: 'eq' });
        throw new Error(`"${rule.name}" allows no operator${reason ? `: ${reason}` : ''}`);
      }
      const isNamed = entries?.some((entry) => entry === rule || entry === rule.name);
      if (field && isNamed && !rule.operators && operators.join() === 'isNull') {
        const reason = converterLimitation(field, 'eq');
        const problem = reason ? `can only be tested for null, since ${reason}` : ONLY_NULL;
        if (reason || field.type === 'opaque')
          throw new Error(
            `"${rule.name}" ${problem}; if that is meant, list operators: ['isNull']`,
          );
      }
      checkRule(rule, operators);
      const { name, required, description, transform, toFilter } = rule;
      return {
        name,
        required,
        description,
        transform,
        toFilter,
        default: rule.default,
        path,
        field,
        isRelation: !field && relations.length > 0,
        operators,
        customOperators: customOperatorsOf(rule, target, catalogue, settings),
        listsOperators: rule.operators !== undefined,
        bareOperator: rule.bareOperator ?? 'eq',
        namesBare: rule.bareOperator !== undefined,
        toManyDepth: toManyDepth(target),
        constraints: compileConstraints(rule.name, rule.constraints),
      };
    },
  });
  const hidden = filters.keys?.prefixes.find((prefix) => filters.named.has(prefix));
  if (hidden)
    throw new Error(
      `what follows "${hidden}" is a key and never an operator; give that filter an alias, as in { name: '${hidden}Field', path: '${hidden}' }`,
    );
  return filters;
}

function customTarget({ name, path, type, toFilter }: FilterRule): Target | undefined {
  if (toFilter === undefined) {
    if (type) throw new Error(`"${name}" takes its type from the schema; type is for toFilter`);
    return undefined;
  }
  expectFunction(toFilter, `toFilter of "${name}"`);
  if (path || name.includes('.')) throw new Error(`"${name}" is custom, so it has no path or dot`);
  return { path: name, relations: [], field: toField(name, type ?? 'string') };
}

function checkRule(rule: FilterRule, operators: readonly string[]): void {
  const { name, bareOperator, transform } = rule;
  if (groupNamed(name)) throw new Error(`"${name}" starts a group; give the field an alias`);
  if (bareOperator && !operators.includes(bareOperator)) {
    throw unknownName(`an operator of "${name}"`, bareOperator, operators);
  }
  if (rule.required && rule.default !== undefined) {
    throw new Error(`"${name}" has a default, so it cannot be required`);
  }
  if (transform !== undefined) expectFunction(transform, `transform of "${name}"`);
}
