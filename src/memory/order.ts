// Sorting and thinning lists of any kind of row.
import type { Cells } from '../back-end/back-end.js';
import type { FieldRef, OrderKey } from '../plan/plan.js';
import { comparatorFor, identityOf, type Comparator } from './compare.js';

/** How a field is read from one kind of row. */
export type ReaderOf<Row> = (ref: FieldRef) => (row: Row) => unknown;

export function cellsReader<Row>(
  refs: readonly FieldRef[],
  readerOf: ReaderOf<Row>,
): (row: Row) => Cells {
  const readers = refs.map((ref) => readerOf(ref));
  return (row) => readers.map((read) => read(row));
}

/** The same text for equal cells. */
export const idOf = (cells: Cells, refs: readonly FieldRef[]): string =>
  JSON.stringify(
    cells.map((cell, at) => (cell === null ? null : String(identityOf(refs[at]!.field, cell)))),
  );

/** How a database orders values, for rows that must be sorted as it would. */
export interface Collation {
  /** One for each key of the order. */
  readonly comparators: readonly Comparator[];
  readonly nullsAreSmallest: boolean;
}

/** `cellsOf` gives a row's value for each key of `order`. */
export function sorted<Row>(
  rows: readonly Row[],
  order: readonly OrderKey[],
  cellsOf: (row: Row) => Cells,
  collation?: Collation,
): Row[] {
  const comparators = collation?.comparators ?? order.map(({ ref }) => comparatorFor(ref.field));
  const nullsAreSmallest = collation?.nullsAreSmallest ?? false;

  function compare(a: Cells, b: Cells): number {
    for (const [at, { direction, nulls }] of order.entries()) {
      const [x, y, isUpwards] = [a[at], b[at], direction === 'asc'];
      const nullsAreLast = nulls ? nulls === 'last' : nullsAreSmallest !== isUpwards;
      const sign =
        x === null || y === null
          ? (Number(x === null) - Number(y === null)) * (nullsAreLast ? 1 : -1)
          : comparators[at]!(x, y) * (isUpwards ? 1 : -1);
      if (sign !== 0) return sign;
    }
    return 0;
  }

  return rows
    .map((row) => ({ row, cells: cellsOf(row) }))
    .sort((a, b) => compare(a.cells, b.cells))
    .map(({ row }) => row);
}

/** Of the rows that share an id, the first `most`. */
export function firstOfEach<Row>(
  rows: readonly Row[],
  idOfRow: (row: Row) => string,
  most = 1,
): Row[] {
  const counts = new Map<string, number>();
  return rows.filter((row) => {
    const id = idOfRow(row);
    const count = (counts.get(id) ?? 0) + 1;
    counts.set(id, count);
    return count <= most;
  });
}
