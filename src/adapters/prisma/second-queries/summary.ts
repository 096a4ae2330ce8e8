import type { ParameterName } from '../../../ast/parameter-name.js';
import type { Cells, SummaryRead, SummaryWindow } from '../../../back-end/back-end.js';
import { isCounts } from '../../../back-end/groups.js';
import { byRank, comparatorFor, type Comparator } from '../../../memory/compare.js';
import { cellsReader, sorted } from '../../../memory/order.js';
import {
  resultReader,
  resultsOf,
  subtotalReader,
  summarize,
  type Subtotal,
} from '../../../memory/summary.js';
import type { FieldRef, Summary } from '../../../plan/plan.js';
import { isOwnStored } from '../../../plan/shapes.js';
import { toOrderBy } from '../queries/order.js';
import type { Rows } from '../queries/rows.js';
import { Selection } from '../queries/selection.js';
import { asShown, comparable } from '../values.js';
import { isLeftToDatabase, subtotalsBy } from './aggregates.js';

const isInDatabase = (rows: Rows, { keys, aggregates }: Summary): boolean =>
  keys.every(({ of }) => isOwnStored(of) && rows.isShownAsStored(of)) &&
  aggregates.every((one) => isLeftToDatabase(one, rows));

/** Facets or distinct values. Where Prisma can sort them, there may be any number of groups. */
export async function readCounts(
  rows: Rows,
  summary: SummaryRead,
  { offset, limit }: SummaryWindow,
): Promise<Cells[]> {
  const { keys, order } = summary;
  const byCount = order.filter(({ ref }) => !keys.some((key) => key.ref === ref));
  const byKeys = isInDatabase(rows, summary) && toOrderBy(order.slice(byCount.length), rows.model);
  if (!byKeys) return (await readSummary(rows, summary)).slice(offset, offset + limit);
  const fields = keys.map(({ of }) => of.field);
  const groups = await rows.delegate.groupBy({
    by: fields.map(({ name }) => name),
    where: rows.where,
    _count: true,
    orderBy: [
      ...byCount.map(({ direction }) => ({ _count: { [rows.model.key[0]!]: direction } })),
      ...byKeys,
    ],
    skip: offset,
    take: limit,
  });
  return groups.map((group) => [
    ...fields.map((field) => asShown(field, comparable(field, group[field.name]))),
    group._count,
  ]);
}

/** All the groups, in order. */
export async function readSummary(rows: Rows, summary: SummaryRead): Promise<Cells[]> {
  const { keys, order } = summary;
  const parameter = isCounts(summary) ? summary.parameter : keys[0] ? 'groupBy' : 'aggregate';
  const groups = summarize(await subtotalsOf(rows, summary, parameter), (one) => one, summary);
  const results = resultsOf(summary);
  const refs = order.map(({ ref }) => ref);
  const comparators: Comparator[] = [];
  for (const ref of groups.length > 1 ? refs : []) {
    const at = results.indexOf(ref);
    const values = groups.map((cells) => cells[at]);
    // The database gave its groups in the order of the first key.
    const inOrder = at === 0 && isInDatabase(rows, summary) ? values : undefined;
    comparators.push(
      keys[at] && !keys[at].bucket
        ? await keyComparator(rows, keys[at].of, values, inOrder, parameter)
        : comparatorFor(ref.field),
    );
  }
  const collation = { comparators, nullsAreSmallest: rows.nullsAreSmallest };
  return sorted(groups, order, cellsReader(refs, resultReader(summary)), collation).map((cells) =>
    cells.map((cell, at) => asShown(results[at]!.field, cell)),
  );
}

async function subtotalsOf(
  rows: Rows,
  summary: Summary,
  parameter: ParameterName,
): Promise<Subtotal[]> {
  if (isInDatabase(rows, summary)) {
    const fields = summary.keys.map(({ of }) => of.field);
    const names = fields.map(({ name }) => name);
    const found = await subtotalsBy(rows, names, summary.aggregates, parameter);
    return found.map(({ row, ...subtotal }) => ({
      ...subtotal,
      keys: fields.map((field) => comparable(field, row[field.name])),
    }));
  }
  const selection = new Selection(rows.model);
  selection.key();
  const subtotalOf = subtotalReader(summary, (ref) => selection.value(ref));
  return (await rows.scan(selection, parameter)).map(subtotalOf);
}

/** The order of a model's own texts is that of its groups, which spares loading every row. */
async function keyComparator(
  rows: Rows,
  ref: FieldRef,
  values: readonly unknown[],
  inOrder: readonly unknown[] | undefined,
  parameter: ParameterName,
): Promise<Comparator> {
  const { type, name } = ref.field;
  const isCollated = type === 'string' || type === 'inet' || type === 'opaque';
  if (
    !isOwnStored(ref) ||
    !rows.isShownAsStored(ref) ||
    !isCollated ||
    rows.model.datamodel.provider === 'mysql'
  )
    return rows.comparator(ref, values, parameter);
  return byRank(
    inOrder ?? (await subtotalsBy(rows, [name], [], parameter)).map(({ row }) => row[name]),
  );
}
