import type { ConditionNode, FilterNode } from '../../ast/nodes.js';
import { startOfUnit, wallTimeOf } from '../../values/calendar.js';
import { bucketsBetween, MOST_BUCKETS } from '../../values/series.js';
import { DAY_MS } from '../../values/time.js';
import type { FieldOperator } from '../filter/field-tests.js';
import { fieldTest } from '../filter/spans.js';
import type { Locator } from '../locate.js';
import { allOf } from '../logic.js';
import type { Fill, GroupKey } from '../plan.js';

const BOUNDING = /^(eq|gte?|lte?|between)$/;

/** `sent` is the client's filter. A scope's bounds, and those of `withFilter`, are not the client's to see. */
export function planFill(
  { of, bucket, path }: GroupKey & { readonly path: string },
  sent: readonly FilterNode[],
  { query }: Locator,
): Fill {
  const where = allOf(
    boundsIn(sent, path).map(({ operator, value }) =>
      fieldTest(of, operator as FieldOperator, value, query.clientZone),
    ),
  );
  const step = of.field.type === 'date' ? DAY_MS : 1;
  let [first, last] = [-Infinity, Infinity];
  for (const test of typeof where === 'boolean' ? [] : 'parts' in where ? where.parts : [where]) {
    if (test.kind !== 'compare') continue;
    const { comparison, value, micros } = test;
    const time = new Date(value as Date | string).getTime();
    if (/^(eq|gt)/.test(comparison))
      first = Math.max(first, comparison === 'gt' ? time + step : time);
    if (/^(eq|lt)/.test(comparison))
      last = Math.min(last, comparison === 'lt' && !micros ? time - step : time);
  }
  // In one bucket, crossed bounds would pass for a series of one.
  if (where === false || first > last) return { first: Infinity, last: -Infinity };

  const { unit, timeZone } = bucket!;
  const placeOf = (time: number): number =>
    unit === 'hour' ? time : startOfUnit(wallTimeOf(time, timeZone), unit);
  const [start, end] = [first, last].map((time) =>
    Number.isFinite(time) ? placeOf(time) : undefined,
  );
  if (start !== undefined && end !== undefined && !bucketsBetween(start, end, unit, timeZone))
    throw query.refusal('fill', 'too_many_buckets', { max: MOST_BUCKETS });
  return { first: start, last: end };
}

function boundsIn(members: readonly FilterNode[], path: string): ConditionNode[] {
  return members.flatMap((member) => {
    if (member.kind === 'and') return boundsIn(member.filters, path);
    if (member.kind === 'some' && path.startsWith(`${member.path}.`))
      return boundsIn([member.filter], path.slice(member.path.length + 1));
    return member.kind === 'condition' && member.path === path && BOUNDING.test(member.operator)
      ? member
      : [];
  });
}
