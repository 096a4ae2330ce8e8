import { expectOptions } from '../adapter-kit/call.js';
import { expectNoScopedJunction, expectNoSensitivePart } from '../adapter-kit/define-translator.js';
import { aggregateText } from '../ast/aggregates.js';
import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { planQuery } from '../plan/plan-query.js';
import type { OrderKey, Selection, Summary } from '../plan/plan.js';
import { modelOf, type Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import type { Schema } from '../schema/model.js';
import { resolveField, resolveFilter } from './resolve-filter.js';
import type {
  ResolvedQuery,
  ResolvedSelection,
  ResolvedSortKey,
  ResolvedSummary,
} from './resolved.js';

/**
 * The whole meaning of a query as plain data, for a back end that has no adapter.
 * It needs a schema: in the rules, or as the option `schema`.
 */
export function resolveQuery(
  query: Query,
  options: { readonly schema?: Schema } = {},
): ResolvedQuery {
  expectOptions(options, ['schema']);
  const model = options.schema?.model ?? modelOf(query);
  if (!model)
    throw new Error('resolveQuery needs a schema: in the rules, or as the option `schema`');
  const bound = new BoundQuery(query, model);
  const { paging, count } = bound.ast;
  if (paging.kind === 'cursor')
    throw bound.refusal('cursor', 'beyond_back_end', { reason: 'this route pages by number' });
  const plan = planQuery(bound);
  expectNoScopedJunction(plan);
  const { where, order, selection, distinct, firstOf, groups, offset, limit } = plan;
  const summary = groups ?? plan.totals;
  const grouped = distinct ?? (groups && { refs: [], order: [] });
  if (!grouped) expectNoSensitivePart(selection);
  return {
    where: resolveFilter(where),
    order: (grouped?.order ?? order).map(resolveSortKey),
    select: grouped
      ? { fields: grouped.refs.map(resolveField), includes: [] }
      : resolveSelection(selection),
    distinct: distinct !== undefined,
    window: { offset, limit, ...(paging.kind === 'all' && { unpaged: true }) },
    count,
    facets: plan.facets.map(({ refs, paths, name, where: own }) => ({
      ...resolveField(refs[0]!),
      ...(name !== paths[0] && { name }),
      ...(own !== where && { where: resolveFilter(own) }),
    })),
    ...(firstOf && { firstOf: firstOf.map(resolveField) }),
    ...(summary && { summary: resolveSummary(summary, bound.ast) }),
  };
}

function resolveSummary(
  { keys, aggregates, having, order }: Summary,
  { groupBy = [], aggregate: asked = [], having: conditions = [] }: DynamicQueryDto,
): ResolvedSummary {
  const nodes = [...asked, ...conditions.map(({ aggregate }) => aggregate)];
  const names = new Map(keys.map(({ ref }, at) => [ref, groupBy[at]!.name]));
  return {
    keys: keys.map(({ of, ref, bucket }) => ({
      name: names.get(ref)!,
      of: resolveField(of),
      bucket: bucket ? { ...bucket } : null,
    })),
    aggregates: aggregates.map(({ function: fn, of, ref: { field } }, at) => ({
      id: field.name,
      function: fn,
      name: nodes.find((node) => aggregateText(node) === field.name)!.name ?? null,
      of: of ? resolveField(of) : null,
      returned: at < asked.length,
    })),
    having: resolveFilter(having),
    order: order.map((key) => ({
      ...resolveSortKey(key),
      path: names.get(key.ref) ?? key.ref.field.name,
    })),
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
