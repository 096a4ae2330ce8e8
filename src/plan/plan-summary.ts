import { aggregateText, type AggregateNode, type GroupNode } from '../ast/aggregates.js';
import type { FilterNode, HavingNode } from '../ast/nodes.js';
import { POSITIVE_FORMS } from '../ast/operators.js';
import { expectComputable, resultOf } from '../schema/aggregates.js';
import type { FieldOperator } from './filter/field-tests.js';
import { fieldTest } from './filter/spans.js';
import { fieldRef, type Locator } from './locate.js';
import { allOf, not } from './logic.js';
import { planGrouping } from './plan-order.js';
import type {
  Aggregate,
  FacetPlan,
  FieldRef,
  GroupKey,
  NamedSummary,
  OrderKey,
  Where,
} from './plan.js';

/** Undefined unless the query has `aggregate` or `groupBy`. */
export function planSummary(locator: Locator): NamedSummary | undefined {
  const { aggregate, groupBy = [], having = [], sort } = locator.query.ast;
  if (!aggregate) return undefined;
  const keys = new Map(
    groupBy.map((node) => [
      node.path,
      { ...planKey(node, locator), name: node.name, path: node.path },
    ]),
  );
  const aggregates = new Map<string, NamedSummary['aggregates'][number]>();
  for (const node of [...aggregate, ...having.map((one) => one.aggregate)]) {
    const [id, isReturned] = [aggregateText(node), aggregate.includes(node)];
    if (!aggregates.has(id))
      aggregates.set(id, { ...planAggregate(node, locator), name: node.name, isReturned });
  }
  const timeZone = locator.query.clientZone;

  const order = new Map<FieldRef, OrderKey>();
  const sortBy = (ref: FieldRef | undefined, direction: OrderKey['direction']): void => {
    if (ref && !order.has(ref))
      order.set(ref, { ref, direction, nulls: ref.nullable ? 'last' : undefined });
  };
  for (const key of sort)
    sortBy((key.aggregate ? aggregates : keys).get(key.path)?.ref, key.direction);
  for (const { ref } of keys.values()) sortBy(ref, 'asc');

  return {
    keys: [...keys.values()],
    aggregates: [...aggregates.values()],
    having: allOf(having.map((one) => planHaving(one, aggregates.get(one.path)!.ref, timeZone))),
    order: keys.size > 0 ? [...order.values()] : [],
  };
}

function planKey({ name, path, bucket: unit }: GroupNode, locator: Locator): GroupKey {
  const of = locator.refAt(locator.root, path);
  // A required field may be missing from old rows, and that group must come last too.
  if (!unit) return { of, ref: { via: [], field: of.field, nullable: true } };
  expectComputable(of.field, 'buckets');
  const timeZone = of.field.type === 'date' ? 'UTC' : locator.query.clientZone;
  const ref = fieldRef([], { name, type: 'date', nullable: true });
  return { of, ref, bucket: { unit, timeZone } };
}

function planAggregate(node: AggregateNode, locator: Locator): Aggregate {
  const of = node.path === undefined ? undefined : locator.refAt(locator.root, node.path);
  const field = { ...resultOf(node.function, of?.field), name: aggregateText(node) };
  return { function: node.function, of, ref: fieldRef([], field) };
}

function planHaving({ operator, value }: HavingNode, ref: FieldRef, timeZone: string): Where {
  const positive = (POSITIVE_FORMS as Partial<Record<string, FieldOperator>>)[operator];
  const test = fieldTest(ref, positive ?? (operator as FieldOperator), value, timeZone);
  return positive ? not(test) : test;
}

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
