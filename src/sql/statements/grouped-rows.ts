// The rows of a summary's groups, before `having` and the order.
import { isCounts } from '../../back-end/groups.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { hasManyValues, legsOf } from '../../plan/groups/many-values.js';
import type { Aggregate, Summary, Where } from '../../plan/plan.js';
import { AGGREGATES } from '../clauses/aggregates.js';
import { columnOf, inputAt } from '../clauses/expressions.js';
import { FromClause, type Context } from '../clauses/from-clause.js';
import { finishedKey, keyAt, takesTwoSteps } from '../clauses/group-keys.js';
import { joined, sql, type Fragment } from '../fragment.js';
import { keyColumns } from '../tables/table.js';
import type { Root } from './rows.js';

export type Groups = Summary & { readonly where: Where };

const addsUp = ({ function: fn }: Aggregate): boolean => fn === 'sum' || fn === 'avg';

/** A subquery with the keys as `g0`, `g1` and so on, and the aggregates as `a0`, `a1`. */
export function grouped(context: Context, root: Root, read: Groups): Fragment {
  const { keys, aggregates } = read;
  const repeats = keys.some(hasManyValues);
  if (repeats && !context.dialect.items)
    throw beyondBackEnd(
      isCounts(read) ? read.parameter : 'groupBy',
      'SQL Server cannot group by an array, or behind a to-many relation',
    );
  // Counting different keys costs less than taking the repeated rows out first, which a sum needs.
  const countsKeys = repeats && root.table.key.length === 1 && !aggregates.some(addsUp);
  const results = aggregates.map(({ function: fn, of }, at) => {
    const result =
      countsKeys && fn === 'count'
        ? 'COUNT(DISTINCT r0)'
        : AGGREGATES[fn](`v${at}`, (of && columnOf(of))!, context.dialect);
    return sql`${result} AS a${String(at)}`;
  });
  const all = ungrouped(context, root, read, repeats);
  const rows = repeats && !countsKeys ? sql`SELECT DISTINCT * FROM (${all}) repeated` : all;
  const names = keys.map((_, at) => `g${at}`);
  const groups = keys[0] ? ` GROUP BY ${names.join(', ')}` : '';
  return sql`(SELECT ${joined([...names, ...results], ', ')} FROM (${rows}) ungrouped${groups})`;
}

/**
 * Values are named in an inner query, since GROUP BY cannot match expressions with parameters.
 * Where a row `repeats`, its primary key is there too, as `r0`, `r1` and so on.
 */
function ungrouped(context: Context, root: Root, read: Groups, repeats: boolean): Fragment {
  const { keys, aggregates, where } = read;
  const from = FromClause.of(root.source, context);
  for (const { start, steps } of legsOf(keys)) from.branchOut(start, steps);
  const inputs = new Map<string, Fragment>([
    ...aggregates.map(
      ({ function: fn, of }, at) => [`v${at}`, of ? inputAt(fn, of, from) : '1'] as const,
    ),
    ...(repeats ? keyColumns(root.table) : []).map(
      ({ expression }, at) => [`r${at}`, expression(from.alias)] as const,
    ),
  ]);
  const values = [
    ...keys.map(
      (key, at) => sql`${keyAt(key, from, root.driverZone ?? 'local', where)} AS g${String(at)}`,
    ),
    ...Array.from(inputs, ([name, value]) => sql`${value} AS ${name}`),
  ];
  const fenceIf = (isNeeded: boolean): string => (isNeeded && context.dialect.calendar.fence) || '';
  const isWorkedOut = keys.some(({ bucket, bounds, of }) => bucket ?? (bounds && of.expression));
  const rows = sql`SELECT ${joined(values, ', ')} ${from.narrow(where).written()}${fenceIf(isWorkedOut)}`;
  if (!keys.some(takesTwoSteps)) return rows;

  const named = FromClause.of({ from: sql`(${rows})` }, context);
  const finished = keys.map(
    (key, at) => sql`${finishedKey(key, `g${at}`, named, where)} AS g${String(at)}`,
  );
  return sql`SELECT ${joined([...finished, ...inputs.keys()], ', ')} ${named.written()}${fenceIf(true)}`;
}
