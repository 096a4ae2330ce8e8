import { addedByApp, isAddedByApp } from '../ast/marks.js';
import type { ConditionNode, FilterNode } from '../ast/nodes.js';
import type { Operator } from '../ast/operators.js';
import { toManyDepth } from '../rules/catalogue.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { resolvePath } from '../schema/resolve-path.js';

export interface Trims {
  /** What is left to choose the route's own rows. */
  readonly members: readonly FilterNode[];
  /** By the path of an include: the filter on its rows. */
  readonly byInclude: ReadonlyMap<string, FilterNode>;
}

/** Finds the members of a filter that are wholly about an included relation whose rule trims. */
export function planTrims(
  all: readonly FilterNode[],
  included: ReadonlySet<string>,
  rules: CompiledRules,
): Trims {
  const byInclude = new Map<string, FilterNode>();
  let members = all;
  const trimmed = [...included].filter((path) => rules.includes.get(path)?.trim);
  // The deepest include first: a filter that keeps its parents must not trim those parents either.
  for (const path of trimmed.sort((a, b) => b.length - a.length)) {
    const seen = members.map((member) => {
      const node = seenFrom(path, member, rules);
      return node && isAddedByApp(member) ? addedByApp(node) : node;
    });
    byInclude.set(path, { kind: 'and', filters: seen.filter((node) => node !== undefined) });
    // What the app added may hide rows, so a client must not be able to lift it by an include.
    if (rules.includes.get(path)?.trim === 'keepParents')
      members = members.filter((member, i) => !seen[i] || isAddedByApp(member));
  }
  return { members, byInclude };
}

/** `node` as a filter on the rows at `path`; undefined if it is about anything else too. */
function seenFrom(
  path: string,
  node: FilterNode,
  rules: CompiledRules,
  prefix = '',
): FilterNode | undefined {
  if (node.kind === 'native') return undefined;
  if ('filters' in node) {
    const filters = node.filters.map((member) => seenFrom(path, member, rules, prefix));
    const isWhole = filters.length > 0 && filters.every((member) => member !== undefined);
    return isWhole ? { kind: node.kind, filters } : undefined;
  }
  if (node.kind === 'not') {
    const filter = seenFrom(path, node.filter, rules, prefix);
    return filter && { kind: 'not', filter };
  }
  const full = prefix + node.path;
  if (node.kind === 'comparison') {
    const paths = [full, prefix + node.other];
    if (!paths.every((one) => one.startsWith(`${path}.`))) return undefined;
    const [own, other] = paths.map((one) => one.slice(path.length + 1));
    return { ...node, path: own!, other: other! };
  }
  if (full.startsWith(`${path}.`)) {
    const inner = { ...node, path: full.slice(path.length + 1) };
    return inner.kind === 'condition' ? onOneRow(inner, path, rules) : inner;
  }
  if (node.kind === 'condition' || !`${path}.`.startsWith(`${full}.`)) return undefined;
  const filter = full === path ? node.filter : seenFrom(path, node.filter, rules, `${full}.`);
  return filter && node.kind === 'none' ? { kind: 'not', filter } : filter;
}

const ON_ONE_VALUE: Partial<Record<Operator, Operator>> = {
  has: 'eq',
  hasAny: 'in',
  hasAll: 'in',
  hasNone: 'notIn',
};

function onOneRow(
  condition: ConditionNode,
  path: string,
  { includes }: CompiledRules,
): ConditionNode {
  const target = resolvePath(includes.get(path)!.relations.at(-1)!.target, condition.path)!;
  const isSet = target.field?.array || toManyDepth(target) > 0;
  const operator = (!isSet && ON_ONE_VALUE[condition.operator]) || condition.operator;
  return { ...condition, operator } as ConditionNode;
}
