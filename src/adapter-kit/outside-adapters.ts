import type { Adapter, BasicAdapter } from '../back-end/back-end.js';
import { beyondBackEnd } from '../back-end/refusals.js';
import type { Plan, Selection } from '../plan/plan.js';
import { isReadApart } from '../rows/layout.js';

const includesList = ({ includes }: Selection): boolean =>
  includes.some((include) => isReadApart(include) || includesList(include.selection));

/** Refuses a plan that needs a method which the adapter has left out, before anything is read. */
export function expectMethods(
  adapter: BasicAdapter,
  { query, selection, distinct, firstOf, facets, groups, totals }: Plan,
  reads: 'page' | 'rows',
): asserts adapter is Adapter {
  if (!adapter.readRelated && includesList(selection)) {
    const parameter = query.ast.include.length > 0 ? 'include' : 'fields';
    throw beyondBackEnd(parameter, 'this back end cannot read lists of related rows');
  }
  if (!adapter.readGroups && (distinct || (reads === 'page' && facets.length > 0)))
    throw beyondBackEnd(distinct ? 'distinct' : 'facets', 'this back end cannot group rows');
  if (!adapter.readsFirstRows && firstOf)
    throw beyondBackEnd('distinct', 'this back end cannot keep the first row of each group');
  if (!adapter.readSummary && (groups || (reads === 'page' && totals)))
    throw beyondBackEnd(groups ? 'groupBy' : 'aggregate', 'this back end cannot aggregate rows');
  if (reads === 'rows' || query.ast.count === 'none') return;
  if ((!adapter.countGroups && (distinct || firstOf)) || (!adapter.countSummary && groups)) {
    const parameter = groups ? 'groupBy' : 'distinct';
    throw beyondBackEnd(parameter, 'this back end cannot count groups; send count=none');
  }
}
