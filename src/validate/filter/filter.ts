import { andNode, type AndNode, type FilterNode } from '../../ast/nodes.js';
import { groupNamed, operatorNamed, quantifierNamed, type Group } from '../../ast/operators.js';
import { isIndex, isListKey, type RawEntry } from '../../parse/raw-query.js';
import { childrenOf, growTree, type RawNode } from '../../parse/raw-tree.js';
import { ROOT_SCOPE, type FilterTree } from '../../rules/whitelists/filter-tree.js';
import { allows, isBlank, type Context } from '../context.js';
import { BranchesDto, FilterObjectDto, QuantifierDto } from '../dto/filter.dto.js';
import { FilterNameDto } from '../dto/name.dto.js';
import {
  ConditionAndTimeCountDto,
  ConditionCountDto,
  GroupDepthDto,
  TotalListItemsDto,
} from '../dto/size.dto.js';
import { inIndexOrder } from '../lists.js';
import { inUrlAndBody, type Parameters } from '../parameters/parameters.js';
import { expectCondition } from './action-condition.js';
import { bothFilters } from './both-filters.js';
import { parseConditions } from './conditions.js';
import { parseFieldSearches } from './field-searches.js';
import { relativeTo, type FilterContext, type Place } from './filter-context.js';
import { applyRequiredAndDefaults } from './required-and-defaults.js';
import { withoutBlanks } from './without-blanks.js';

/** The client's filter, and then the route's defaults. */
export function parseFilter(
  { rules, settings, report, clock, tally, asking }: Context,
  parameters: Parameters,
  source = 'filter',
): AndNode {
  const entries = parameters.filter ?? [];
  const used = rules.requiredOrDefault.length > 0 ? new Map<string, boolean>() : undefined;
  const context = { rules, settings, report, clock, tally, asking, source, conditions: 0, used };
  const place = { names: rules.filterTree, scope: ROOT_SCOPE, depth: 0, binding: true };
  const parse = (own: readonly RawEntry[]): FilterNode[] =>
    parseObject(context, growTree(source, own), place);
  const parts = inUrlAndBody(entries);
  const members = parts ? bothFilters(context, parse(parts[0]), parse(parts[1])) : parse(entries);
  const searches = parseFieldSearches(context, parameters);
  checkTally(context);
  if (rules.returns === 'action' && !asking?.isWaiting)
    expectCondition(context, parameters, [...members, ...searches]);
  const isInBody =
    used !== undefined && Object.values(parameters).some((own) => own.at(-1)?.inBody);
  const defaults = applyRequiredAndDefaults(context, members.length === 0, isInBody);
  members.push(...defaults, ...searches);
  return andNode(members);
}

/** Adds one filter's conditions to those of the request, and holds the sum to the limits. */
export function checkTally(context: FilterContext): void {
  const { report, settings, tally, conditions, source } = context;
  if (conditions === 0) return;
  const { limits } = settings;
  const Dto = context.countsTimes ? ConditionAndTimeCountDto : ConditionCountDto;
  report.accepts(new Dto((tally.conditions += conditions), limits.conditions), source);
  if (tally.listItems > 0)
    report.accepts(new TotalListItemsDto(tally.listItems, limits.totalListItems), source);
}

function parseObject(context: FilterContext, node: RawNode, place: Place): FilterNode[] {
  refuseBareValues(context, node);
  const members: FilterNode[] = [];
  for (const child of childrenOf(node)) {
    const names = place.names.child(child.key, context.rules.filters);
    const group = names ? undefined : groupNamed(child.key);
    if (names) parseName(context, child, names, place, members);
    else if (group) members.push(...parseGroup(context, child, group, place));
    else refuseName(context, child, place.names);
  }
  return members;
}

function parseGroup(
  context: FilterContext,
  node: RawNode,
  kind: Group,
  outer: Place,
): FilterNode[] {
  const place = { ...outer, depth: outer.depth + 1, binding: outer.binding && kind === 'and' };
  if (!allowsDepth(context, place)) return [];
  if (kind === 'not') {
    const members = parseObject(context, node, place);
    return members.length > 0 ? [Object.freeze({ kind, filter: andNode(members) })] : [];
  }
  const filters = Object.freeze(parseBranches(context, node, place));
  return filters.length > 0 ? [Object.freeze({ kind, filters })] : [];
}

function parseBranches(context: FilterContext, node: RawNode, place: Place): AndNode[] {
  const keys = [...(node.children?.keys() ?? [])];
  if (!context.report.accepts(new BranchesDto(keys), node.source)) return [];
  if (!keys.some(isIndex)) return parseObject(context, node, place).map((one) => andNode([one]));
  refuseBareValues(context, node);
  return inIndexOrder(node)
    .map((branch) => andNode(parseObject(context, branch, place)))
    .filter((branch) => branch.filters.length > 0);
}

/** Adds to `members` what follows an allowed name or the start of one: names, quantifiers, operators. */
function parseName(
  context: FilterContext,
  node: RawNode,
  names: FilterTree,
  place: Place,
  members: FilterNode[],
): void {
  const operands: RawNode[] = [];
  for (const child of childrenOf(node)) {
    const next = lacksKey(child, names) ? undefined : names.child(child.key, context.rules.filters);
    if (next) parseName(context, child, next, place, members);
    else if (names.hasKeys) refuseName(context, child, withStart(names, node));
    else if (names.relation && quantifierNamed(child.key)) {
      members.push(...parseQuantifier(context, child, names, place));
    } else if (isOperand(child, names)) operands.push(child);
    else refuseName(context, child, names);
  }
  if (operands.length === 0 && node.values.length === 0) return;
  if (!names.rule) {
    refuseName(context, node, withStart(names, node));
    return;
  }
  // A computed field of the parent may be named after a relation, whose rows do not have it.
  if (names.rule.field?.computed && names.rule.toManyDepth < place.scope.toManyDepth) {
    const namesBelow = place.names.namesBelow.filter((name) => name !== node.key);
    refuseName(context, node, { namesBelow });
    return;
  }
  const given =
    context.settings.blankFilters === 'ignore'
      ? withoutBlanks(node, operands, names.rule.operators)
      : { node, below: operands };
  parseConditions(context, given.node, given.below, names.rule, place, members);
}

/** The other syntaxes put `$eq` after a name, so it would pass for the key that their client left out. */
const lacksKey = ({ key, isDotted }: RawNode, names: FilterTree): boolean =>
  names.hasKeys && !isDotted && key.startsWith('$') && operatorNamed(key) !== undefined;

const withStart = (names: FilterTree, { key }: RawNode): Pick<FilterTree, 'namesBelow'> => ({
  namesBelow: names.namesBelow.map((name) => `${key}.${name}`),
});

/** Any key after a field counts as an operator. After a relation, it may be a misspelt field. */
function isOperand({ key }: RawNode, names: FilterTree): boolean {
  const isField = names.rule && !names.relation && !names.rule.isRelation;
  return isField || operatorNamed(key) !== undefined || isListKey(key);
}

function parseQuantifier(
  context: FilterContext,
  node: RawNode,
  names: FilterTree,
  outer: Place,
): FilterNode[] {
  const relation = names.relation!;
  const kind = quantifierNamed(node.key)!;
  const binding = outer.binding && kind === 'some';
  const place = { names, scope: relation, depth: outer.depth + 1, binding };
  const dto = new QuantifierDto(relation.many, relation.toManyDepth - outer.scope.toManyDepth);
  if (!context.report.accepts(dto, node.source) || !allowsDepth(context, place)) return [];
  const members = parseObject(context, node, place);
  const path = relativeTo(outer.scope, relation.path);
  return members.length > 0 ? [Object.freeze({ kind, path, filter: andNode(members) })] : [];
}

function allowsDepth({ report, settings, source }: FilterContext, { depth }: Place): boolean {
  return report.accepts(new GroupDepthDto(depth, settings.limits.groupDepth), source);
}

function refuseBareValues({ report, settings }: FilterContext, { values, source }: RawNode): void {
  if (values.length === 0) return;
  const given =
    settings.blankFilters === 'ignore' ? values.filter(({ text }) => !isBlank(text)) : values;
  report.accepts(new FilterObjectDto(given), source);
}

function refuseName(
  context: FilterContext,
  { key, source }: RawNode,
  { namesBelow }: Pick<FilterTree, 'namesBelow'>,
): void {
  allows(context, new FilterNameDto(key, undefined, { names: namesBelow }), source);
}
