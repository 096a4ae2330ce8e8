import { isAddedByApp } from '../ast/marks.js';
import type { FilterNode } from '../ast/nodes.js';
import type { BoundQuery } from '../query/bound-query.js';
import { expectFewSubqueries, planFilter } from './filter/plan-filter.js';
import { planSearch } from './filter/plan-search.js';
import { shareRelations } from './filter/share-relations.js';
import { planFacets } from './groups/plan-facets.js';
import { fieldRef, Locator } from './locate.js';
import { allOf } from './logic.js';
import { planGrouping, planRootOrder } from './plan-order.js';
import { planScopes } from './plan-scopes.js';
import { includedPaths, planSelection } from './plan-selection.js';
import { planSummary } from './plan-summary.js';
import { planTrims } from './plan-trims.js';
import type { Plan, Where } from './plan.js';

/**
 * Decides what a query means for its model. A cursor may have `pinned` the time. A client can edit
 * or keep a cursor, so what hides rows goes by the real time.
 */
export function planQuery(query: BoundQuery, pinned?: Date, preloaded?: readonly string[]): Plan {
  const { ast, model, rules } = query;
  if (model.key.length === 0) throw new Error(`${model.name} needs a primary key to be paged`);
  const { paging, distinct, groupBy, sort } = ast;
  const scopes = planScopes(query);
  const locator = new Locator(query, scopes.scoped, planFilter, pinned);
  const unpinned = pinned ? new Locator(query, scopes.scoped, planFilter) : locator;

  const isCombined = distinct.length > 0 && !rules.distinctRows;
  const included = isCombined || groupBy ? new Set<string>() : includedPaths(ast, locator);
  const unscoped = ast.filter.filters.filter((member) => !(member.kind === 'and' && member.scope));
  const { members, byInclude } = planTrims(unscoped, included, rules);
  const asked = members.filter((member) => !isAddedByApp(member));
  const added = allOf(members.filter(isAddedByApp).map((one) => planFilter(one, model, unpinned)));
  const deleted = planDeleted(query);
  const search = planSearch(locator);
  const whereFor = (filters: readonly FilterNode[]): Where => {
    const filtered = planFilter({ kind: 'and', filters }, model, locator, true);
    const sent = search === true ? filtered : shareRelations(allOf([filtered, search]));
    expectFewSubqueries(sent, query, 'filter');
    return allOf([scopes.own, deleted, sent, added]);
  };
  const summary = planSummary(locator, asked);
  const where = whereFor(asked);
  return {
    where,
    scope: scopes.own,
    hidesRows: scopes.hideRows() || added !== true,
    order: planRootOrder(groupBy ? [] : sort, locator),
    selection: planSelection(ast, included, byInclude, locator, preloaded),
    paging: paging.kind,
    offset:
      paging.kind === 'page'
        ? (paging.page - 1) * paging.perPage
        : paging.kind === 'offset'
          ? paging.offset
          : 0,
    limit: paging.perPage,
    count: ast.count,
    hasCursors: query.hasCursors,
    limits: query.limits,
    facets: planFacets(locator, asked, (filters) =>
      filters === asked ? where : whereFor(filters),
    ),
    distinct: isCombined ? planGrouping(distinct, sort, locator) : undefined,
    firstOf:
      distinct[0] && !isCombined ? distinct.map((path) => locator.refAt(model, path)) : undefined,
    groups: groupBy && summary,
    totals: groupBy ? undefined : summary,
    scopedJunction: scopes.planned().find(({ throughScope }) => throughScope !== undefined),
    now: locator.now ?? query.clientNow,
  };
}

/** Under `deleted`, the adapter reads live and deleted rows alike. */
function planDeleted({ ast, model, rules }: BoundQuery): Where {
  if (!ast.deleted) return true;
  if (!model.deletionMark)
    throw new Error(
      `${rules.owner} has deletedParam, but this back end knows no soft deletion of ${model.name}`,
    );
  return (
    ast.deleted === 'with' || { kind: 'null', ref: fieldRef([], model.deletionMark), negated: true }
  );
}
