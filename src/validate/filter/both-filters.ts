import { andNode, type ConditionNode, type FilterNode } from '../../ast/nodes.js';
import { pathOf, resolvePath } from '../../schema/resolve-path.js';
import { ExclusiveParameterDto } from '../dto/parameter.dto.js';
import type { FilterContext } from './filter-context.js';

/**
 * The members of a filter in which the URL's and the body's both hold. Conditions that stand side
 * by side must fit one related row, so the body's are set apart where the two share a relation.
 * All others stay at the top, where trims look for them.
 */
export function bothFilters(
  context: FilterContext,
  inUrl: readonly FilterNode[],
  inBody: readonly FilterNode[],
): FilterNode[] {
  const shared = new Set(inUrl.map((member) => toManyOf(member, context)));
  const members = [...inUrl];
  const apart = new Map<string, ConditionNode[]>();
  for (const member of inBody) {
    const relation = toManyOf(member, context);
    if (relation === undefined || !shared.has(relation)) members.push(member);
    else apart.set(relation, [...(apart.get(relation) ?? []), member as ConditionNode]);
  }
  for (const conditions of apart.values()) {
    if (escapesTrim(conditions, context))
      context.report.accepts(new ExclusiveParameterDto('the filter in the URL'), context.source);
    members.push(andNode(conditions));
  }
  return members;
}

/** The path of the first to-many relation that a condition goes through. */
function toManyOf(member: FilterNode, { rules }: FilterContext): string | undefined {
  const { model } = rules.catalogue;
  if (member.kind !== 'condition' || !model) return undefined;
  const relations = resolvePath(model, member.path)?.relations ?? [];
  const first = relations.findIndex(({ many }) => many);
  return first < 0 ? undefined : pathOf(relations.slice(0, first + 1));
}

/** A group trims an include only if it is wholly about that include's rows. */
function escapesTrim(conditions: readonly ConditionNode[], { rules }: FilterContext): boolean {
  return [...rules.includes.rules.values()].some((include) => {
    const inside = conditions.filter(({ path }) => path.startsWith(`${include.path}.`));
    return include.trim && inside.length > 0 && inside.length < conditions.length;
  });
}
