import type { FilterNode } from '../ast/nodes.js';
import type { Locator } from './locate.js';
import { planGrouping } from './plan-order.js';
import type { FacetPlan, Where } from './plan.js';

/** `whereFor` gives the query's whole condition, with other members as the client's filter. */
export function planFacets(
  locator: Locator,
  sent: readonly FilterNode[],
  whereFor: (members: readonly FilterNode[]) => Where,
): FacetPlan[] {
  return locator.query.ast.facets.map((name) => {
    const { path, multiSelect } = locator.rules.facets.get(name)!;
    const where = whereFor(multiSelect ? withoutChoices(sent, path) : sent);
    return { ...planGrouping([path], [], locator), name, where };
  });
}

/** The members without those about `path`, except inside an `or`, a `not` or another custom filter. */
function withoutChoices(members: readonly FilterNode[], path: string): FilterNode[] {
  return members.flatMap((member) => {
    if (member.kind === 'condition') return member.path === path ? [] : member;
    if (member.kind !== 'and') return member;
    if (member.custom) return member.custom === path ? [] : member;
    return { ...member, filters: withoutChoices(member.filters, path) };
  });
}
