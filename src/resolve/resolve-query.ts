import { callReader, type SchemaOption } from '../adapter-kit/call.js';
import { expectNoScopedJunction, expectOwnNames } from '../adapter-kit/define-translator.js';
import { expectNoListedPart } from '../adapter-kit/json-secrets.js';
import { asRefusal } from '../adapter-kit/verbs.js';
import type { FilterValue } from '../ast/nodes.js';
import type { FacetRange } from '../ast/page.js';
import { NO_LIMIT } from '../back-end/back-end.js';
import { refusalOfKeys } from '../back-end/unknown-keys.js';
import { expectList, expectOneOf, within } from '../errors/expect.js';
import { allOf } from '../plan/logic.js';
import { planQuery } from '../plan/plan-query.js';
import type { GroupKey, NamedSummary, OrderKey, Selection, Where } from '../plan/plan.js';
import { type Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import { FEATURES, type ResolvedFeature } from './features.js';
import { resolveField, resolveFilter } from './resolve-filter.js';
import type {
  ResolvedFacet,
  ResolvedQuery,
  ResolvedSelection,
  ResolvedSortKey,
  ResolvedSummary,
} from './resolved.js';

interface ResolveOptions extends SchemaOption<unknown> {
  /** The features that your code translates. A query that uses any other is a 400. */
  readonly handles?: readonly ResolvedFeature[];
}

const read = callReader(
  { sourceArguments: 0, options: ['handles'], schemaFrom: 'defineSchema' },
  [],
);

/**
 * The whole meaning of a query as plain data, for a back end that has no adapter.
 * It needs a schema: in the rules, or as the option `schema`.
 *
 * @example
 * ```ts
 * const { where, order, window, facets } = resolveQuery(query, { handles: ['facets'] });
 * ```
 */
export function resolveQuery(query: Query, options: ResolveOptions = {}): ResolvedQuery {
  const [{ model }] = read([query, options]);
  const handles = within('handles', () => expectList(options.handles));
  for (const name of handles) within('handles', () => expectOneOf(name, Object.keys(FEATURES)));
  const bound = new BoundQuery(query, model!);
  const resolved = resolvedOrRefused(bound);
  for (const [name, askedBy] of Object.entries(FEATURES)) {
    const parameter = !handles.includes(name as ResolvedFeature) && askedBy(resolved);
    if (!parameter) continue;
    if (name === 'unpaged' && bound.rules.unpaged !== undefined)
      throw new Error("The rules have `unpaged`, so resolveQuery needs handles: ['unpaged']");
    throw bound.refusal(parameter, 'beyond_back_end', {
      reason: `this route does not handle ${name}`,
    });
  }
  return resolved;
}

function resolvedOrRefused(bound: BoundQuery): ResolvedQuery {
  try {
    return resolve(bound);
  } catch (error) {
    throw asRefusal(bound, error);
  }
}

function resolve(bound: BoundQuery): ResolvedQuery {
  const { paging, count } = bound.ast;
  if (paging.kind === 'cursor')
    throw bound.refusal('cursor', 'beyond_back_end', { reason: 'this route pages by number' });
  const plan = planQuery(bound);
  expectNoScopedJunction(plan);
  const refusal = refusalOfKeys(plan, ['manyValues']);
  if (refusal) throw refusal;
  if (plan.groups?.fill)
    throw bound.refusal('fill', 'beyond_back_end', { reason: 'this route adds no empty buckets' });
  // A resolved summary with no keys stands for totals beside rows.
  if (plan.groups?.keys.length === 0) throw bound.refusal('groupBy', 'required');
  const { where, order, selection, distinct, firstOf, groups, offset } = plan;
  const limit = bound.namesNoPage ? NO_LIMIT : plan.limit;
  const summary = groups ?? plan.totals;
  const grouped = distinct ?? (groups && { refs: [], order: [] });
  return {
    where: resolveFilter(where),
    order: (grouped?.order ?? order).map(resolveSortKey),
    select: grouped
      ? { fields: grouped.refs.slice(0, distinct?.paths.length).map(resolveField), includes: [] }
      : resolveSelection(selection),
    distinct: distinct !== undefined,
    window: { offset, limit, ...(paging.kind === 'all' && { unpaged: true }) },
    count,
    facets: plan.facets.map(({ refs, paths, name, where: own, key, ranges }) => ({
      ...resolveField(refs[0]!),
      ...(name !== paths[0] && { name }),
      ...(own !== where && { where: resolveFilter(own) }),
      ...(ranges && { ranges: resolveRanges(ranges, key!) }),
    })),
    ...(firstOf && { firstOf: firstOf.map(resolveField) }),
    ...(summary && { summary: resolveSummary(summary) }),
  };
}

function resolveRanges(
  ranges: readonly FacetRange[],
  { of: ref, bounds }: GroupKey,
): ResolvedFacet['ranges'] {
  const test = (comparison: 'gte' | 'lt', value: FilterValue | undefined): Where =>
    value === undefined || { kind: 'compare', ref, comparison, value };
  return ranges.map((range, at) => ({
    ...range,
    where: resolveFilter(allOf([test('gte', bounds![at - 1]), test('lt', bounds![at])])),
  }));
}

function resolveSummary({ keys, aggregates, having, order }: NamedSummary): ResolvedSummary {
  const names = new Map(keys.map(({ ref, name }) => [ref, name]));
  return {
    keys: keys.map(({ name, of, bucket }) => ({
      name,
      of: resolveField(of),
      bucket: bucket ? { ...bucket } : null,
    })),
    aggregates: aggregates.map(({ function: fn, name = null, of, ref, isReturned }) => ({
      id: ref.field.name,
      function: fn,
      name,
      of: of ? resolveField(of) : null,
      returned: isReturned,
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

function resolveSelection(own: Selection): ResolvedSelection {
  const { fields, includes, sensitive } = own;
  expectOwnNames(own);
  for (const ref of fields) expectNoListedPart(own, ref);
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
