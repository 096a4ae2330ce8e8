import { aggregateText, type AggregateNode } from '../ast/aggregates.js';
import type { FilterNode, HavingNode } from '../ast/nodes.js';
import { POSITIVE_FORMS } from '../ast/operators.js';
import { resultOf } from '../schema/aggregates.js';
import type { FieldOperator } from './filter/field-tests.js';
import { fieldTest } from './filter/spans.js';
import { planFill } from './groups/plan-fill.js';
import { planKey } from './groups/plan-key.js';
import { fieldRef, type Locator } from './locate.js';
import { allOf, not } from './logic.js';
import type { Aggregate, FieldRef, NamedSummary, OrderKey, Where } from './plan.js';

/** Undefined unless the query has `aggregate` or `groupBy`. `sent` is the client's filter. */
export function planSummary(
  locator: Locator,
  sent: readonly FilterNode[],
): NamedSummary | undefined {
  const { aggregate, groupBy = [], having = [], sort, fill } = locator.query.ast;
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
    fill: fill && planFill(keys.get(groupBy[0]!.path)!, sent, locator),
  };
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
