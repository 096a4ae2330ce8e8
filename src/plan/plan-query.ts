import { isAddedByApp } from '../ast/added-by-app.js';
import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { originOf } from '../query/origin.js';
import { lazy } from '../schema/lazy.js';
import type { Model } from '../schema/model.js';
import { Locator } from './locate.js';
import { allOf } from './logic.js';
import { planFilter, searchFilters } from './plan-filter.js';
import { planGrouping, planOrder } from './plan-order.js';
import { planScopes } from './plan-scopes.js';
import { includedPaths, planSelection } from './plan-selection.js';
import { planTrims } from './plan-trims.js';
import type { Plan } from './plan.js';

/**
 * Decides what a query, already typed by an adapter's model, means for it. A cursor may have
 * `pinned` the time. A client can edit or keep a cursor, so what hides rows goes by the real time.
 */
export function planQuery(query: DynamicQueryDto, model: Model, pinned?: Date): Plan {
  if (model.key.length === 0) throw new Error(`${model.name} needs a primary key to be paged`);
  const origin = originOf(query);
  const { rules } = origin;
  const { paging, distinct, sort } = query;
  const clock = lazy(() => new Date());
  const scopes = planScopes(origin, model, clock);
  const locator = new Locator(model, rules, scopes.scoped, () => pinned ?? clock());
  const unpinned = pinned ? new Locator(model, rules, scopes.scoped, clock) : locator;

  const included = distinct.length > 0 ? new Set<string>() : includedPaths(query, locator);
  const unscoped = query.filter.filters.filter(
    (member) => !(member.kind === 'and' && member.scope),
  );
  const { members, byInclude } = planTrims(unscoped, included, rules);
  const asked = members.filter((member) => !isAddedByApp(member));
  const filters = [...asked, ...searchFilters(query.search, rules)];
  const added = allOf(members.filter(isAddedByApp).map((one) => planFilter(one, model, unpinned)));
  const sent = planFilter({ kind: 'and', filters }, model, locator);
  return {
    where: allOf([scopes.own, sent, added]),
    sent,
    scope: scopes.own,
    hidesRows: scopes.hideRows || added !== true,
    order: planOrder(sort, model, locator),
    selection: planSelection(query, included, byInclude, locator),
    offset:
      paging.kind === 'page'
        ? (paging.page - 1) * paging.perPage
        : paging.kind === 'offset'
          ? paging.offset
          : 0,
    limit: paging.perPage,
    facets: query.facets.map((path) => planGrouping([path], [], locator)),
    distinct: distinct.length > 0 ? planGrouping(distinct, sort, locator) : undefined,
    now: locator.now,
  };
}
