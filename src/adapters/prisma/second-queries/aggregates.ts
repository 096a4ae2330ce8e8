// The database aggregates a model's own columns. Buckets, distinct counts and `having` are finished
// in JavaScript, from what it gives.
import type { ParameterName } from '../../../ast/parameter-name.js';
import type { RowKey } from '../../../back-end/back-end.js';
import { accumulatorFor, type Accumulator } from '../../../memory/accumulators.js';
import type { Subtotal } from '../../../memory/summary.js';
import type { Aggregate, FieldRef, RelatedAggregate } from '../../../plan/plan.js';
import { isOwnStored } from '../../../plan/shapes.js';
import type { RunningDelegate } from '../client.js';
import { batchesOf } from '../queries/keys.js';
import type { PrismaModel } from '../schema/prisma-model.js';
import { Selection } from '../queries/selection.js';
import { comparable, type PrismaObject } from '../values.js';
import { parentageOf, type Owners } from './parentage.js';

/** What aggregates use of the rows that they are over. */
interface Rows {
  readonly model: PrismaModel;
  readonly where: PrismaObject;
  readonly delegate: RunningDelegate;
  readonly scannedRows: number;
  readonly hasPlainClient: boolean;
  isShownAsStored(ref: FieldRef): boolean;
  narrowed(where: PrismaObject): Rows;
  withinScan<T extends { length: number }>(found: T, parameter: ParameterName | 'query'): T;
  scan(selection: Selection, parameter: ParameterName | 'query'): Promise<PrismaObject[]>;
}

type Wanted = Pick<Aggregate, 'function' | 'of'>;

const keepsValues = ({ function: fn }: Wanted): boolean => fn === 'min' || fn === 'max';

/** Prisma has no casts, so some of its sums would be rounded or overflow. */
export function isExactInDatabase(wanted: Wanted, provider: string): boolean {
  const { function: fn, of } = wanted;
  if (!of || !isOwnStored(of)) return !of;
  if (fn === 'countDistinct') return true;
  const { type, singlePrecision, shown } = of.field;
  // On SQLite it also cuts the fraction off a decimal's minimum and maximum.
  if (provider === 'sqlite' && /decimal|float|bigint/.test(type)) return false;
  return keepsValues(wanted) || (!singlePrecision && !shown);
}

export const isLeftToDatabase = (wanted: Wanted, rows: Rows): boolean =>
  isExactInDatabase(wanted, rows.model.datamodel.provider) &&
  (!keepsValues(wanted) || rows.isShownAsStored(wanted.of!));

const PRISMA_NAMES: Partial<Record<Aggregate['function'], string>> = {
  sum: '_sum',
  avg: '_sum',
  min: '_min',
  max: '_max',
};

/** The database's groups by the fields `by`, and by those whose distinct values are counted. */
export async function subtotalsBy(
  rows: Rows,
  by: readonly string[],
  wanted: readonly Wanted[],
  parameter: ParameterName | 'query',
): Promise<(Omit<Subtotal, 'keys'> & { readonly row: PrismaObject })[]> {
  const names = new Set(by);
  const results: Record<string, PrismaObject> = { _count: { _all: true } };
  for (const { function: fn, of } of wanted) {
    if (fn === 'countDistinct') names.add(of!.field.name);
    if (fn === 'avg') results._count![of!.field.name] = true;
    if (PRISMA_NAMES[fn]) (results[PRISMA_NAMES[fn]] ??= {})[of!.field.name] = true;
  }
  const first = wanted.find(({ of }) => of)?.of;
  if (names.size === 0 && !first) {
    const count = await rows.delegate.count({ where: rows.where });
    return [{ row: {}, values: [], counts: [count] }];
  }
  // An extension that sets a tenant for row-level security may cover `groupBy`, and not `aggregate`.
  if (names.size === 0 && !rows.hasPlainClient) names.add(first!.field.name);
  const args = { where: rows.where, ...results };
  const orderBy = Array.from(names, (name) => ({ [name]: 'asc' }));
  const found = orderBy[0]
    ? await rows.delegate.groupBy({ ...args, by: [...names], orderBy, take: rows.scannedRows + 1 })
    : [await rows.delegate.aggregate(args)];
  return rows.withinScan(found, parameter).map((row) => ({
    row,
    values: wanted.map(({ function: fn, of }) => {
      const holder = (PRISMA_NAMES[fn] ? row[PRISMA_NAMES[fn]] : row) as PrismaObject;
      return of && comparable(of.field, holder[of.field.name]);
    }),
    counts: wanted.map(({ function: fn, of }) =>
      Number((row._count as PrismaObject)[fn === 'avg' ? of!.field.name : '_all']),
    ),
  }));
}

/** An aggregate of a relation for each of `parents`, by the id of its key. `all` are the rows that count. */
export async function relatedAggregates(
  all: Rows,
  node: RelatedAggregate,
  owners: Owners,
  keys: readonly RowKey[],
): Promise<Map<string, Accumulator>> {
  const found = new Map(keys.map(({ id }) => [id, accumulatorFor(node)]));
  let read = 0;
  for (const parents of batchesOf(keys, all.model, all.where)) {
    const { where, foreignKey, readerIn } = parentageOf(owners, {
      relation: node.relation,
      parents,
    });
    const rows = all.narrowed(where);
    const selection = new Selection(all.model);
    const parentsOf = readerIn(selection);
    if (foreignKey && isLeftToDatabase(node, all)) {
      for (const { row, values, counts } of await subtotalsBy(rows, foreignKey, [node], 'query'))
        for (const id of await parentsOf(row)) found.get(id)!.add(values[0], counts![0]!);
      continue;
    }
    const valueOf = node.of && selection.value(node.of);
    const scanned = await rows.scan(selection, 'query');
    all.withinScan({ length: (read += scanned.length) }, 'query');
    for (const row of scanned)
      for (const id of await parentsOf(row)) found.get(id)!.add(valueOf?.(row), 1);
  }
  return found;
}
