import type { FacetRange } from '../../ast/page.js';
import type { FilterNode, FilterValue } from '../../ast/nodes.js';
import { expectOperatorFits } from '../../schema/converters/limitations.js';
import { boundsOfDay, isDay } from '../../values/time.js';
import { fieldRef, type Locator } from '../locate.js';
import { planGrouping } from '../plan-order.js';
import type { FacetPlan, GroupKey, Where } from '../plan.js';
import { hasManyValues } from './many-values.js';
import { planKey } from './plan-key.js';

/** `whereFor` gives the query's whole condition, with other members as the client's filter. */
export function planFacets(
  locator: Locator,
  sent: readonly FilterNode[],
  whereFor: (members: readonly FilterNode[]) => Where,
): FacetPlan[] {
  return locator.query.ast.facets.map((name) => {
    const { path, multiSelect, ranges } = locator.rules.facets.get(name)!;
    const where = whereFor(multiSelect ? withoutChoices(sent, path) : sent);
    const plain = planKey({ name, path }, locator);
    if (!ranges && !hasManyValues(plain))
      return { ...planGrouping([path], [], locator), name, where };
    const key = ranges ? inRanges(plain, ranges, locator) : plain;
    return { paths: [path], refs: [key.of], order: [], name, where, key, ranges };
  });
}

const PLACE = fieldRef([], { name: 'range', type: 'int', nullable: true });

/** A day starts in the client's zone, so that a filter by a range's ends finds the rows that it counts. */
function inRanges({ of }: GroupKey, ranges: readonly FacetRange[], { query }: Locator): GroupKey {
  const field = { ...of.field, array: false };
  expectOperatorFits(field, 'lt');
  const bounds = ranges.slice(1).map(({ from }): FilterValue => {
    const bound = query.ruleValue(field, from!);
    const isWholeDay = field.type === 'datetime' && isDay(bound);
    return isWholeDay ? boundsOfDay(bound, query.clientZone)[0] : bound;
  });
  return { of, ref: PLACE, bounds };
}

/** The members without those about `path`, except inside an `or`, a `not` or another custom filter. */
function withoutChoices(members: readonly FilterNode[], path: string): FilterNode[] {
  return members.flatMap((member): FilterNode | [] => {
    if (member.kind === 'condition') return member.path === path ? [] : member;
    if (member.kind === 'and') {
      if (member.custom) return member.custom === path ? [] : member;
      const filters = withoutChoices(member.filters, path);
      return filters.length === 0 && member.filters.length > 0 ? [] : { ...member, filters };
    }
    if (!('path' in member && 'filter' in member) || !path.startsWith(`${member.path}.`))
      return member;
    const [filter] = withoutChoices([member.filter], path.slice(member.path.length + 1));
    if (!filter) return [];
    // With a part of its conditions, `none` would hide more rows than before.
    return member.kind === 'none' ? member : { ...member, filter };
  });
}
