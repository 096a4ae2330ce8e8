import type { FilterObject } from '../../ast/filter-object.js';
import type { AndNode, FilterNode, FilterValue } from '../../ast/nodes.js';
import type { Operator } from '../../ast/operators.js';
import { allEntries, within } from '../../errors/expect.js';
import type { FromRequest } from '../../rules/options.js';
import type { CompiledFilter } from '../../rules/whitelists/filter-rules.js';
import { isPlainObject } from '../../values/as-text.js';
import { parseAppFilter } from '../app-filter/app-filter.js';
import { keyOf, UNANSWERED } from '../asking.js';
import type { Context } from '../context.js';
import { RequiredDto } from '../dto/parameter.dto.js';
import type { FilterContext } from './filter-context.js';

/** Reports the required filters that are missing, and gives the defaults that apply. */
export function applyRequiredAndDefaults(
  context: FilterContext,
  isUnfiltered: boolean,
  isInBody: boolean,
): FilterNode[] {
  const { rules, report, used, source, asking } = context;
  if (rules.returns === 'row') return [];
  // A JSON body has one form, whatever the URL's.
  const syntax = isInBody ? undefined : rules.settings.syntax;
  const pathOf = (name: string): string => syntax?.filterKey?.(name) ?? `${source}.${name}`;
  for (const { required, path, name } of rules.requiredOrDefault)
    if (required) report.accepts(new RequiredDto(used!.get(path) === true), pathOf(name));
  // A condition that waits for its answer may yet be skipped, and a refused request needs no default.
  if (asking?.isWaiting || report.hasFailed) return [];
  const defaults: FilterNode[] = [];
  for (const rule of rules.requiredOrDefault) {
    const filter = !rule.required && !used!.has(rule.path) && defaultFilterOf(rule, context);
    if (filter) defaults.push(filter);
  }
  const { initialFilter } = rules;
  if (!isUnfiltered || !initialFilter) return defaults;
  const filter =
    typeof initialFilter === 'function' ? asking!.ofRequest(initialFilter) : initialFilter;
  if (filter !== UNANSWERED) defaults.push(parsed(filter, context, 'initialFilter'));
  return defaults;
}

type DefaultContext = Pick<Context, 'rules' | 'clock' | 'asking'>;

/** Undefined if a function gives none, or has not answered yet. */
export function defaultFilterOf(
  rule: CompiledFilter,
  context: DefaultContext,
): AndNode | undefined {
  const { asking } = context;
  const given =
    typeof rule.default === 'function'
      ? asking!.ofRequest(rule.default as FromRequest<unknown>)
      : rule.default;
  if (given === undefined || given === UNANSWERED) return undefined;
  const bare = Array.isArray(given) && rule.bareOperator === 'eq' ? 'in' : rule.bareOperator;
  const operands = isPlainObject(given) ? given : { [bare]: given };
  if (!rule.toFilter) return parsed({ [rule.path]: operands }, context, 'default');
  const and = allEntries(operands).map(([operator, value]) => {
    if (value === undefined)
      throw new Error(`The default of "${rule.name}" has an undefined ${operator}`);
    return asking!.ofValue(rule.toFilter!, keyOf(rule.path, operator, value), (tools) =>
      rule.toFilter!(value as FilterValue, operator as Operator, tools),
    );
  });
  if (and.includes(UNANSWERED)) return undefined;
  return Object.freeze({ ...parsed({ and }, context, 'default'), custom: rule.path });
}

function parsed(
  filter: FilterObject,
  { rules, clock, asking }: DefaultContext,
  option: string,
): AndNode {
  const { catalogue, settings, owner } = rules;
  const isSent = asking?.isSent;
  const parse = (): AndNode => parseAppFilter(filter, catalogue.model, { settings, clock, isSent });
  return isSent ? within(`Invalid ${option} for ${owner}`, parse) : parse();
}
