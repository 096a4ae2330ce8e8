import { expectNoSensitivePart } from '../paging/translate.js';
import { planQuery } from '../plan/plan-query.js';
import type { OrderKey, Selection } from '../plan/plan.js';
import { modelOf, type Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import type { Schema } from '../schema/model.js';
import { resolveField, resolveFilter } from './resolve-filter.js';
import type { ResolvedQuery, ResolvedSelection, ResolvedSortKey } from './resolved.js';

/**
 * The whole meaning of a query as plain data, for a back end that has no adapter.
 * It needs a schema: in the rules, or as the option `schema`.
 */
export function resolveQuery(
  query: Query,
  { schema }: { readonly schema?: Schema } = {},
): ResolvedQuery {
  const model = schema?.model ?? modelOf(query);
  if (!model)
    throw new Error('resolveQuery needs a schema: in the rules, or as the option `schema`');
  const bound = new BoundQuery(query, model);
  const { paging, count } = bound.ast;
  if (paging.kind === 'cursor')
    throw bound.refusal('cursor', 'beyond_back_end', { reason: 'this route pages by number' });
  const { where, order, selection, distinct, offset, limit, facets } = planQuery(bound);
  if (!distinct) expectNoSensitivePart(selection);
  return {
    where: resolveFilter(where),
    order: (distinct?.order ?? order).map(resolveSortKey),
    select: distinct
      ? { fields: distinct.refs.map(resolveField), includes: [] }
      : resolveSelection(selection),
    distinct: distinct !== undefined,
    window: { offset, limit, ...(paging.kind === 'all' && { unpaged: true }) },
    count,
    facets: facets.map(({ refs }) => resolveField(refs[0]!)),
  };
}

/** Where the rules leave the place of nulls open, any is right. */
function resolveSortKey({ ref, direction, nulls = 'last' }: OrderKey): ResolvedSortKey {
  return { ...resolveField(ref), direction, nulls };
}

function resolveSelection({ fields, includes, sensitive }: Selection): ResolvedSelection {
  return {
    fields: fields
      .map(resolveField)
      .map((field) => (field.type === 'opaque' ? { ...field, omit: [...sensitive.names] } : field)),
    includes: includes.map(({ relation, where, order, perParent, selection }) => ({
      path: relation.name,
      many: relation.many,
      where: resolveFilter(where),
      order: order.map(resolveSortKey),
      limit: perParent ?? null,
      select: resolveSelection(selection),
    })),
  };
}
