import { groupNamed, operatorNamed, quantifierNamed, type Group } from '../../ast/keywords.js';
import type { AndNode, FilterNode } from '../../ast/nodes.js';
import { isIndex, isListKey } from '../../parse/raw-query.js';
import { childrenOf, growTree, type RawNode } from '../../parse/raw-tree.js';
import { ROOT_SCOPE, type FilterTree } from '../../rules/filter-tree.js';
import { BranchesDto, FilterObjectDto, QuantifierDto } from '../dto/filter.dto.js';
import { FilterNameDto } from '../dto/name.dto.js';
import { ConditionCountDto, GroupDepthDto, TotalListItemsDto } from '../dto/size.dto.js';
import { inIndexOrder } from '../read-list.js';
import type { Parameters } from '../read-parameters.js';
import { allows, isBlank, type Reading } from '../reading.js';
import { relativeTo, type FilterReading, type Place } from './filter-reading.js';
import { readConditions } from './read-conditions.js';
import { readFieldSearches } from './read-field-searches.js';
import { applyRequiredAndDefaults } from './required-and-defaults.js';
import { withoutBlanks } from './without-blanks.js';

/** The client's filter, then the route's defaults, then its scopes. */
export function readFilter(
  { rules, settings, report }: Reading,
  parameters: Parameters,
  scopes: readonly AndNode[],
): AndNode {
  const tree = growTree('filter', parameters.filter ?? []);
  const used = rules.requiredOrDefault.length > 0 ? new Map<string, boolean>() : undefined;
  const reading = {
    rules,
    settings,
    report,
    source: tree.source,
    conditions: 0,
    listItems: 0,
    used,
  };
  const place = { names: rules.filterTree, scope: ROOT_SCOPE, depth: 0, binding: true };
  const members = readObject(reading, tree, place);
  const searches = readFieldSearches(reading, parameters);
  report.accepts(
    new ConditionCountDto(reading.conditions, settings.limits.conditions),
    tree.source,
  );
  if (reading.listItems > 0)
    report.accepts(
      new TotalListItemsDto(reading.listItems, settings.limits.totalListItems),
      tree.source,
    );
  members.push(...applyRequiredAndDefaults(reading, members.length === 0), ...searches, ...scopes);
  return allOf(members);
}

function allOf(filters: FilterNode[]): AndNode {
  return Object.freeze({ kind: 'and', filters: Object.freeze(filters) });
}

function readObject(reading: FilterReading, node: RawNode, place: Place): FilterNode[] {
  refuseBareValues(reading, node);
  const members: FilterNode[] = [];
  for (const child of childrenOf(node)) {
    const names = place.names.child(child.key);
    const group = names ? undefined : groupNamed(child.key);
    if (names) readName(reading, child, names, place, members);
    else if (group) members.push(...readGroup(reading, child, group, place));
    else refuseName(reading, child, place.names);
  }
  return members;
}

function readGroup(reading: FilterReading, node: RawNode, kind: Group, outer: Place): FilterNode[] {
  const place = { ...outer, depth: outer.depth + 1, binding: outer.binding && kind === 'and' };
  if (!allowsDepth(reading, place)) return [];
  if (kind === 'not') {
    const members = readObject(reading, node, place);
    return members.length > 0 ? [Object.freeze({ kind, filter: allOf(members) })] : [];
  }
  const filters = Object.freeze(readBranches(reading, node, place));
  return filters.length > 0 ? [Object.freeze({ kind, filters })] : [];
}

function readBranches(reading: FilterReading, node: RawNode, place: Place): AndNode[] {
  const keys = [...(node.children?.keys() ?? [])];
  if (!reading.report.accepts(new BranchesDto(keys), node.source)) return [];
  if (!keys.some(isIndex)) return readObject(reading, node, place).map((one) => allOf([one]));
  refuseBareValues(reading, node);
  return inIndexOrder(node)
    .map((branch) => allOf(readObject(reading, branch, place)))
    .filter((branch) => branch.filters.length > 0);
}

/** Adds to `members` what follows an allowed name or the start of one: names, quantifiers, operators. */
function readName(
  reading: FilterReading,
  node: RawNode,
  names: FilterTree,
  place: Place,
  members: FilterNode[],
): void {
  const operands: RawNode[] = [];
  for (const child of childrenOf(node)) {
    const next = names.child(child.key);
    if (next) readName(reading, child, next, place, members);
    else if (names.relation && quantifierNamed(child.key)) {
      members.push(...readQuantifier(reading, child, names, place));
    } else if (isOperand(child, names)) operands.push(child);
    else refuseName(reading, child, names);
  }
  if (operands.length === 0 && node.values.length === 0) return;
  if (!names.rule) {
    refuseName(reading, node, { namesBelow: names.namesBelow.map((n) => `${node.key}.${n}`) });
    return;
  }
  const given =
    reading.settings.blankFilters === 'ignore'
      ? withoutBlanks(node, operands, names.rule.operators)
      : { node, below: operands };
  readConditions(reading, given.node, given.below, names.rule, place, members);
}

/** After a field anything is taken for an operator. After a relation it may be a wrong field. */
function isOperand({ key }: RawNode, names: FilterTree): boolean {
  const isField = names.rule && !names.relation && !names.rule.isRelation;
  return isField || operatorNamed(key) !== undefined || isListKey(key);
}

function readQuantifier(
  reading: FilterReading,
  node: RawNode,
  names: FilterTree,
  outer: Place,
): FilterNode[] {
  const relation = names.relation!;
  const kind = quantifierNamed(node.key)!;
  const binding = outer.binding && kind === 'some';
  const place = { names, scope: relation, depth: outer.depth + 1, binding };
  const dto = new QuantifierDto(relation.many, relation.toManyDepth - outer.scope.toManyDepth);
  if (!reading.report.accepts(dto, node.source) || !allowsDepth(reading, place)) return [];
  const members = readObject(reading, node, place);
  const path = relativeTo(outer.scope, relation.path);
  return members.length > 0 ? [Object.freeze({ kind, path, filter: allOf(members) })] : [];
}

function allowsDepth({ report, settings, source }: FilterReading, { depth }: Place): boolean {
  return report.accepts(new GroupDepthDto(depth, settings.limits.groupDepth), source);
}

function refuseBareValues({ report, settings }: FilterReading, { values, source }: RawNode): void {
  if (values.length === 0) return;
  const given =
    settings.blankFilters === 'ignore' ? values.filter(({ text }) => !isBlank(text)) : values;
  report.accepts(new FilterObjectDto(given), source);
}

function refuseName(
  reading: FilterReading,
  { key, source }: RawNode,
  { namesBelow }: Pick<FilterTree, 'namesBelow'>,
): void {
  allows(reading, new FilterNameDto(key, undefined, { names: namesBelow }), source);
}
