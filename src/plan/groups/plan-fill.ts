import type { ConditionNode, FilterNode, FilterValue } from '../../ast/nodes.js';
import { startOfUnit, wallTimeOf } from '../../values/calendar.js';
import { bucketsBetween, MOST_BUCKETS } from '../../values/series.js';
import { DAY_MS } from '../../values/time.js';
import type { FieldOperator } from '../filter/field-tests.js';
import { fieldTest } from '../filter/spans.js';
import type { Locator } from '../locate.js';
import { allOf } from '../logic.js';
import type { Fill, GroupKey, Where } from '../plan.js';

const BOUNDING = /^(eq|in|gte?|lte?|between)$/;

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
  const [first, last] = extentOf(where, of.field.type === 'date' ? DAY_MS : 1);
  // In one bucket, crossed bounds would pass for a series of one.
  if (first > last) return { first: Infinity, last: -Infinity };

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

type Extent = readonly [first: number, last: number];

const ALL: Extent = [-Infinity, Infinity];

const timeOf = (value: FilterValue): number => new Date(value as Date | string).getTime();

/** The earliest and the latest time that can pass. `step` lies between two neighbouring values. */
function extentOf(where: Where, step: number): Extent {
  if (typeof where === 'boolean') return where ? ALL : [Infinity, -Infinity];
  if ('parts' in where) {
    const extents = where.parts.map((part) => extentOf(part, step));
    const [ofFirsts, ofLasts] = where.kind === 'and' ? [Math.max, Math.min] : [Math.min, Math.max];
    return [
      ofFirsts(...extents.map(([first]) => first)),
      ofLasts(...extents.map(([, last]) => last)),
    ];
  }
  if (where.kind === 'in') {
    const times = where.values.map(timeOf);
    return [Math.min(...times), Math.max(...times)];
  }
  if (where.kind !== 'compare') return ALL;
  const { comparison, value, micros } = where;
  const time = timeOf(value);
  return [
    /^(eq|gt)/.test(comparison) ? time + (comparison === 'gt' ? step : 0) : -Infinity,
    /^(eq|lt)/.test(comparison) ? time - (comparison === 'lt' && !micros ? step : 0) : Infinity,
  ];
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
