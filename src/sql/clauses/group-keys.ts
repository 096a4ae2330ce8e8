// The value of a group's key: a field, an item of it, or its bucket or range.
import { bisected } from '../../back-end/bisected.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { periodOf } from '../../plan/filter/instants.js';
import { itemOf } from '../../plan/groups/many-values.js';
import type { FieldRef, GroupKey, Where } from '../../plan/plan.js';
import { asText } from '../../values/as-text.js';
import { hourSpans, type HourSpan } from '../../values/hours.js';
import { toDecimal } from '../../values/numbers.js';
import { zoneShifts, type ZoneShifts } from '../../values/zone-shifts.js';
import { seconds } from '../dialects/common.js';
import type { Dialect } from '../dialects/dialect.js';
import { sql, type Fragment } from '../fragment.js';
import { asUtcTime, epochTime } from '../tables/epoch-times.js';
import type { Column } from '../tables/table.js';
import { columnOf, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';

type Stored = Omit<Column, 'expression'>;

/** How a key's values are stored in the groups. */
export function keyColumn({ ref, of, bucket, bounds }: GroupKey, dialect: Dialect): Stored {
  if (bucket?.unit === 'hour') return { ...ref.field, ...epochTime('seconds') };
  return bucket || bounds ? { ...ref.field, stored: ref.field } : valueColumn(of, dialect);
}

/** The ORM converts a whole array, so an item is converted as a list of one. */
function valueColumn(of: FieldRef, { arrays }: Dialect): Stored {
  const column = columnOf(of);
  if (!column.array) return column;
  const { isCommaList, nativeEnum } = column.stored;
  const isNative = arrays.asJson !== undefined && !isCommaList;
  const { fromStored, type, scale } = column;
  function convert(item: unknown): unknown {
    if (fromStored)
      return (fromStored(isCommaList ? String(item) : [item]) as unknown[])[0] ?? item;
    // A cast has given it the most digits that a decimal can have.
    return type === 'decimal' && scale === undefined && !isNative ? toDecimal(asText(item)!) : item;
  }
  return {
    ...itemOf(column),
    stored: {
      ...column.stored,
      isCommaList: false,
      json: false,
      nativeEnum: nativeEnum && isNative,
    },
    fromStored: (item) => (item === null ? null : convert(item)),
  };
}

/** Such a key uses its value many times, so `keyAt` gives just that value, and `finishedKey` the rest. */
export const takesTwoSteps = ({ bucket, bounds }: GroupKey): boolean =>
  bucket?.unit === 'hour' || bounds !== undefined;

export function keyAt(
  { of, bucket }: GroupKey,
  from: FromClause,
  driverZone: string,
  where: Where,
): Fragment {
  const { calendar, compareTime } = from.dialect;
  const value = of.field.array ? itemAt(of, from) : valueAt(of, from);
  if (!bucket) return value;
  const { dayOf, secondsOf, startOf, isRealDate } = calendar;
  const period = periodOf(of, where);
  const shiftsFrom = (zone: string): ZoneShifts => zoneShifts(zone, bucket.timeZone, period);
  const { epochStep } = columnOf(of).stored;
  const time = epochStep ? asUtcTime(value, epochStep, from.dialect) : value;
  const zone = compareTime && !epochStep ? driverZone : 'UTC';
  const ifReal = (start: Fragment): Fragment =>
    isRealDate ? sql`CASE WHEN ${isRealDate(time)} THEN ${start} END` : start;
  if (bucket.unit === 'hour') {
    if (!secondsOf) throw beyondBackEnd('groupBy', 'SQL Server has no buckets of an hour');
    return ifReal(secondsOf(time, zoneShifts(zone, 'UTC', period)));
  }
  const day = of.field.type === 'date' ? value : dayOf(time, shiftsFrom(zone), shiftsFrom('UTC'));
  return ifReal(bucket.unit === 'day' ? day : startOf[bucket.unit](day));
}

/** Joins the items of an array. A row with none stays, with null. */
function itemAt(of: FieldRef, from: FromClause): Fragment {
  const { table, value, splitAtCommas } = from.dialect.items!;
  const { stored } = columnOf(of);
  const [list, alias] = [valueAt(of, from), from.newAlias()];
  from.attach(table(stored.isCommaList ? splitAtCommas(list) : list, alias));
  return value(alias, stored);
}

/** The key, from the column `name` in which `from` has what `keyAt` gave. */
export function finishedKey(key: GroupKey, name: string, from: FromClause, where: Where): Fragment {
  const { of, bucket, bounds } = key;
  const value = `${from.alias}.${name}`;
  if (bucket?.unit === 'hour')
    return hourOf(value, hourSpans(bucket.timeZone, periodOf(of, where)));
  if (!bounds) return value;
  const field: Column = { ...valueColumn(of, from.dialect), expression: () => value };
  const ref = { via: [], field, nullable: true };
  const place = bisected<Fragment>(bounds.length + 1, String, (at, before, rest) => {
    const test = { kind: 'compare', ref, comparison: 'lt', value: bounds[at - 1]! } as const;
    return sql`CASE WHEN ${from.test(test)} THEN ${before} ELSE ${rest} END`;
  });
  return sql`CASE WHEN ${value} IS NOT NULL THEN ${place} END`;
}

/** Both `time` and the result are seconds since 1970. The last span has a lead, so null stays null. */
function hourOf(time: string, spans: readonly HourSpan[]): string {
  const startIn = ({ start, lead }: HourSpan): string =>
    lead === undefined
      ? seconds(start)
      : `(${time} - ((${time} + ${seconds(lead)}) % 3600 + 3600) % 3600)`;
  return bisected(
    spans.length,
    (at) => startIn(spans[at]!),
    (at, before, rest) =>
      `CASE WHEN ${time} < ${seconds(spans[at]!.start)} THEN ${before} ELSE ${rest} END`,
  );
}
