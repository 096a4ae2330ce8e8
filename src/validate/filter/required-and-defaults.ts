import type { AndNode, FilterNode, FilterValue } from '../../ast/nodes.js';
import type { Operator } from '../../ast/operators.js';
import { allEntries } from '../../errors/expect.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { CompiledFilter } from '../../rules/whitelists/filter-rules.js';
import { isPlainObject } from '../../values/as-text.js';
import type { Clock } from '../../values/time.js';
import { parseAppFilter } from '../app-filter/app-filter.js';
import { RequiredDto } from '../dto/parameter.dto.js';
import type { FilterContext } from './filter-context.js';

/** Reports the required filters that are missing, and gives the defaults that apply. */
export function applyRequiredAndDefaults(
  context: FilterContext,
  isUnfiltered: boolean,
  isInBody: boolean,
): FilterNode[] {
  const { rules, report, used, source, clock } = context;
  if (rules.returns === 'row') return [];
  // A JSON body has one form, whatever the URL's.
  const syntax = isInBody ? undefined : rules.settings.syntax;
  const keyOf = (name: string): string => syntax?.filterKey?.(name) ?? `${source}.${name}`;
  const defaults: FilterNode[] = [];
  for (const rule of rules.requiredOrDefault) {
    const isBinding = used?.get(rule.path);
    if (rule.required) report.accepts(new RequiredDto(isBinding === true), keyOf(rule.name));
    else if (isBinding === undefined) defaults.push(defaultFilterOf(rule, rules, clock));
  }
  if (isUnfiltered && rules.initialFilter) {
    defaults.push(parseAppFilter(rules.initialFilter, rules.catalogue.model, context));
  }
  return defaults;
}

export function defaultFilterOf(
  rule: CompiledFilter,
  { catalogue, settings }: CompiledRules,
  clock: Clock,
): AndNode {
  const context = { settings, clock };
  const bare = Array.isArray(rule.default) && rule.bareOperator === 'eq' ? 'in' : rule.bareOperator;
  const operands = isPlainObject(rule.default) ? rule.default : { [bare]: rule.default };
  if (!rule.toFilter) return parseAppFilter({ [rule.path]: operands }, catalogue.model, context);
  const and = allEntries(operands).map(([operator, value]) =>
    rule.toFilter!(value as FilterValue, operator as Operator),
  );
  return Object.freeze({
    ...parseAppFilter({ and }, catalogue.model, context),
    custom: rule.path,
  });
}
