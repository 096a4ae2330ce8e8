import type { FilterNode } from '../../ast/nodes.js';
import type { EntryMode } from '../../parse/raw-query.js';
import { childrenOf, type RawNode } from '../../parse/raw-tree.js';
import type { CompiledFilter } from '../../rules/whitelists/filter-rules.js';
import { pathOf, resolvePath } from '../../schema/resolve-path.js';
import { relativeTo, type FilterContext, type Place } from './filter-context.js';

function modeOf(node: RawNode): EntryMode | undefined {
  if (!node.children) return node.values[0]?.mode;
  const [firstItem] = childrenOf(node);
  return firstItem!.values[0]?.mode;
}

/**
 * Adds the test for null that a format with SQL's logic implies. It is part of the operator's
 * meaning there, so the rule need not allow `isNull`.
 */
export function withNullMode(
  { rules }: FilterContext,
  condition: FilterNode,
  sent: RawNode,
  rule: CompiledFilter,
  { scope }: Place,
): FilterNode {
  const mode = modeOf(sent);
  if (mode !== 'nullMatches' && mode !== 'nullFails') return condition;
  const { model } = rules.catalogue;
  const target = model && !rule.toFilter && resolvePath(model, rule.path);
  // Behind a to-many relation, a second test would be about another row.
  if (!target || rule.toManyDepth > scope.toManyDepth) return condition;

  const owner = pathOf(target.relations.slice(0, rule.isRelation ? -1 : undefined));
  const isOwn = owner.length <= scope.path.length;
  const asksForNull = condition.kind === 'condition' && condition.operator === 'isNull';
  if (isOwn && (asksForNull || !rule.field?.nullable)) return condition;

  const path = relativeTo(scope, asksForNull ? owner : rule.path);
  const value = mode === 'nullMatches';
  const test = Object.freeze({ kind: 'condition', path, operator: 'isNull', value } as const);
  return Object.freeze({ kind: value ? 'or' : 'and', filters: Object.freeze([condition, test]) });
}
