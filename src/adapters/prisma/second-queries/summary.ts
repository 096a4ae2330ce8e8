import type { Cells } from '../../../back-end/back-end.js';
import { byRank, comparatorFor, orderOf, type Comparator } from '../../../memory/compare.js';
import { resultsOf, summarize, type Part } from '../../../memory/summary.js';
import type { FieldRef, Summary } from '../../../plan/plan.js';
import { keyFrom } from '../keys.js';
import type { Rows } from '../rows.js';
import { Selection } from '../selection.js';
import { asShown, fromPrisma } from '../values.js';
import { groupedParts, isLeftToDatabase, isOwn } from './aggregates.js';

/** All the groups, in order. */
export async function readSummary(rows: Rows, summary: Summary): Promise<Cells[]> {
  const parts = await partsOf(rows, summary);
  const groups = summarize(parts, summary);
  const results = resultsOf(summary);
  const places = summary.order.map(({ ref }) => results.indexOf(ref));
  const comparators: Comparator[] = [];
  for (const at of groups.length > 1 ? places : []) {
    const key = summary.keys[at];
    const values = groups.map((cells) => cells[at]);
    // The database gave its groups in the order of the first key.
    const sorted = at === 0 && isInDatabase(rows, summary) ? values : undefined;
    comparators.push(
      key && !key.bucket
        ? await orderOfValues(rows, key.of, values, sorted)
        : comparatorFor(results[at]!.field),
    );
  }
  const compare = orderOf(summary.order, comparators, rows.nullsAreSmallest);
  return groups
    .map((cells) => ({ cells, keys: places.map((at) => cells[at]) }))
    .sort((a, b) => compare(a.keys, b.keys))
    .map(({ cells }) => cells.map((cell, at) => asShown(results[at]!.field, cell)));
}

const isInDatabase = (rows: Rows, { keys, aggregates }: Summary): boolean =>
  keys.every(({ of }) => isOwn(of) && rows.isShownAsStored(of)) &&
  aggregates.every((one) => isLeftToDatabase(one, rows));

async function partsOf(rows: Rows, summary: Summary): Promise<Part[]> {
  const { keys, aggregates } = summary;
  const parameter = keys[0] ? 'groupBy' : 'aggregate';
  if (isInDatabase(rows, summary)) {
    const fields = keys.map(({ of }) => of.field);
    const names = fields.map(({ name }) => name);
    return (await groupedParts(rows, names, aggregates, parameter)).map(({ row, ...part }) => ({
      ...part,
      keys: fields.map((field) => fromPrisma(field, row[field.name])),
    }));
  }
  const selection = new Selection(rows.model);
  selection.key();
  const keyReaders = keys.map(({ of }) => selection.value(of));
  const valueReaders = aggregates.map(({ of }) => of && selection.value(of));
  return (await rows.scan(selection, parameter)).map((row) => ({
    keys: keyReaders.map((read) => read(row)),
    values: valueReaders.map((read) => read?.(row)),
  }));
}

/** The order of a model's own texts is that of its groups, which spares loading every row. */
async function orderOfValues(
  rows: Rows,
  ref: FieldRef,
  values: readonly unknown[],
  inOrder: readonly unknown[] | undefined,
): Promise<Comparator> {
  const { type, name } = ref.field;
  const isCollated = type === 'string' || type === 'inet' || type === 'opaque';
  if (
    !isOwn(ref) ||
    !rows.isShownAsStored(ref) ||
    !isCollated ||
    rows.model.datamodel.provider === 'mysql'
  )
    return rows.comparator(ref, values, 'groupBy');
  const idOf = (value: unknown): string => keyFrom([value]).id;
  const sorted =
    inOrder ?? (await groupedParts(rows, [name], [], 'groupBy')).map(({ row }) => row[name]);
  const compare = byRank(sorted.map(idOf));
  return (a, b) => compare(idOf(a), idOf(b));
}
