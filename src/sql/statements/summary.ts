import type { Cells, Output, SummaryRead, SummaryWindow } from '../../back-end/back-end.js';
import { periodOf } from '../../plan/filter/instants.js';
import { mapRefs } from '../../plan/logic.js';
import type { FieldRef, GroupKey, Summary, Where } from '../../plan/plan.js';
import { zoneShifts, type ZoneShifts } from '../../values/zone-shifts.js';
import { AGGREGATES, resultColumn } from '../clauses/aggregates.js';
import { isRanked } from '../clauses/enum-order.js';
import { columnOf, inputAt, valueAt } from '../clauses/expressions.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { orderBy } from '../clauses/order-clause.js';
import { SelectList } from '../clauses/select-list.js';
import { joined, sql, type Fragment } from '../fragment.js';
import { asUtcTime } from '../tables/epoch-times.js';
import type { Column } from '../tables/table.js';
import { countOf, type Root, type Select } from './rows.js';

type Groups = Summary & { readonly where: Where };

function keyAt(
  { of, bucket }: GroupKey,
  from: FromClause,
  { driverZone = 'local' }: Root,
  where: Where,
): Fragment {
  const { calendar, compareTime } = from.dialect;
  const value = valueAt(of, from);
  if (!bucket) return value;
  const { dayOf, startOf, isRealDate } = calendar;
  const period = periodOf(of, where);
  const shiftsFrom = (zone: string): ZoneShifts => zoneShifts(zone, bucket.timeZone, period);
  const { epochStep } = columnOf(of).stored;
  const time = epochStep ? asUtcTime(value, epochStep, from.dialect) : value;
  const zone = compareTime && !epochStep ? driverZone : 'UTC';
  const day = of.field.type === 'date' ? value : dayOf(time, shiftsFrom(zone), shiftsFrom('UTC'));
  const start = bucket.unit === 'day' ? day : startOf[bucket.unit](day);
  return isRealDate ? sql`CASE WHEN ${isRealDate(time)} THEN ${start} END` : start;
}

/** Values are named in an inner query, since GROUP BY cannot match expressions with parameters. */
function grouped(context: Context, root: Root, { keys, aggregates, where }: Groups): Fragment {
  const from = FromClause.of(root.source, context);
  const names = keys.map((_, at) => `g${at}`);
  const values = [
    ...keys.map((key, at) => sql`${keyAt(key, from, root, where)} AS ${names[at]!}`),
    ...aggregates.map(
      ({ function: fn, of }, at) => sql`${of ? inputAt(fn, of, from) : '1'} AS v${String(at)}`,
    ),
  ];
  const results = aggregates.map(
    ({ function: fn, of }, at) =>
      sql`${AGGREGATES[fn](`v${at}`, (of && columnOf(of))!, context.dialect)} AS a${String(at)}`,
  );
  const fence = (keys.some(({ bucket }) => bucket) && context.dialect.calendar.fence) || '';
  const rows = sql`SELECT ${joined(values, ', ')} ${from.narrow(where).written()}${fence}`;
  const groups = keys[0] ? ` GROUP BY ${names.join(', ')}` : '';
  return sql`(SELECT ${joined([...names, ...results], ', ')} FROM (${rows}) ungrouped${groups})`;
}

/** The groups that pass `having`, and for each of the summary's refs, the column that holds it. */
function groupsOf(
  context: Context,
  root: Root,
  read: Groups,
): { from: FromClause; columns: Map<FieldRef, FieldRef> } {
  const columns = new Map<FieldRef, FieldRef>();
  const add = (ref: FieldRef, column: Omit<Column, 'expression'>, name: string): void => {
    const field: Column = { ...column, expression: (alias) => `${alias}.${name}` };
    columns.set(ref, { ...ref, field });
  };
  for (const [at, { ref, of, bucket }] of read.keys.entries())
    add(ref, bucket ? { ...ref.field, stored: ref.field } : columnOf(of), `g${at}`);
  for (const [at, { function: fn, ref, of }] of read.aggregates.entries())
    add(ref, resultColumn(fn, ref.field, of && columnOf(of)), `a${at}`);
  const from = FromClause.of({ from: grouped(context, root, read) }, context);
  return { from: from.narrow(mapRefs(read.having, (ref) => columns.get(ref)!)), columns };
}

export function selectSummary(
  context: Context,
  root: Root,
  read: SummaryRead,
  { offset, limit, withPositions }: SummaryWindow,
): Select<Cells> {
  const { from, columns } = groupsOf(context, root, read);
  const list = new SelectList(root.table, from);
  const outputs = Array.from(columns.values(), (ref): Output => ({ kind: 'value', ref }));
  for (const { ref } of withPositions ? read.keys : [])
    outputs.push({ kind: 'position', ref: columns.get(ref)! });
  const cells = list.cells(outputs);
  const order = orderOf(read, columns, from);
  const window = read.order[0] ? context.dialect.window(limit, offset) : '';
  return {
    fragment: sql`SELECT ${list.written()} ${from.written()} ${order} ${window}`,
    read: cells,
  };
}

function orderOf({ order }: Groups, columns: Map<FieldRef, FieldRef>, from: FromClause): Fragment {
  const keys = order.map((key) => ({ ...key, ref: columns.get(key.ref)! }));
  // Values that an enum does not declare share a rank, but each is a group of its own.
  const apart = keys.filter(({ ref }) => isRanked(ref)).map(({ ref }) => valueAt(ref, from));
  return joined([orderBy(keys, from), ...apart], ', ');
}

/** All the groups in order, for the app to run. It selects the refs that have `names`. */
export function selectNamedGroups(
  context: Context,
  root: Root,
  read: Groups,
  names: readonly (readonly [FieldRef, string])[],
): Fragment {
  const { from, columns } = groupsOf(context, root, read);
  const list = names.map(
    ([ref, name]) => sql`${valueAt(columns.get(ref)!, from)} AS ${context.dialect.quote(name)}`,
  );
  const order = orderOf(read, columns, from);
  return sql`SELECT ${joined(list, ', ')} ${from.written()} ${order}`;
}

export function selectSummaryCount(context: Context, root: Root, read: Groups): Select<number> {
  return countOf(groupsOf(context, root, read).from.written());
}
