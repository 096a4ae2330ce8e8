import type { FieldRef, Via } from '../plan/plan.js';
import { cellsReader, firstOfEach, idOf, type ReaderOf } from './order.js';

/** The rows that one relation leads to from a row, within its scope. */
type Step<Row> = (row: Row) => readonly Row[];

/**
 * The rows at the end of several to-many relations, each once. Data from JSON has a copy of a row
 * for each way to it, so rows are told apart by their key. One with no key is like no other.
 */
export function distantRows<Row>(
  path: Via,
  steps: readonly Step<Row>[],
  readerOf: ReaderOf<Row>,
): Step<Row> {
  const { key, fields } = path.at(-1)!.target;
  const refs = key.map((name): FieldRef => ({ via: [], field: fields.get(name)!, nullable: true }));
  const keyOf = cellsReader(refs, readerOf);
  return (start) => {
    const found = steps.reduce<Row[]>((rows, step) => [...new Set(rows.flatMap(step))], [start]);
    let keyless = 0;
    return firstOfEach(found, (row) => {
      const cells = keyOf(row);
      return cells.length === 0 || cells.includes(null) ? String(keyless++) : idOf(cells, refs);
    });
  };
}
