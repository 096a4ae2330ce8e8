// MySQL and MariaDB sort by the first 1,024 bytes of a text, but compare all of it. A cursor needs
// the two to agree. Sorting by more is slow, so it is done only for a read that met such a tie.
import type { Cells, RowsRead } from '../../back-end/back-end.js';
import type { Dialect } from '../dialects/dialect.js';
import { sql } from '../fragment.js';
import type { Settings } from './runner.js';

const DEFAULT_BYTES = 1024;
const MOST_BYTES = 8_388_608;
const BYTES_TO_A_CHARACTER = 4;
/** The buffer must hold fifteen rows' keys. */
const ROWS_IN_BUFFER = 32;

/** Whatever the setting, MariaDB sorts a TEXT column itself by its first 16,383 characters. */
const WHOLE: Partial<Dialect> = { sortedText: (column) => sql`CONCAT(${column}, '')` };

/** What a collation that ignores case and accents would see of the start of a text. */
const startOf = (text: unknown): string =>
  String(text).slice(0, 400).normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().slice(0, 200);

export async function sortedByWholeText(
  read: RowsRead,
  readWith: (settings?: Settings, change?: Partial<Dialect>) => Promise<Cells[]>,
): Promise<Cells[]> {
  const texts = read.outputs.flatMap((output, at) =>
    output.kind === 'position' && (output.ref.field.stored ?? output.ref.field).type === 'string'
      ? at
      : [],
  );
  let rows = await readWith();
  for (let bytes = DEFAULT_BYTES; bytes < MOST_BYTES;) {
    const needed = Math.min(bytesNeeded(rows, texts, read.offset), MOST_BYTES);
    if (needed <= bytes) break;
    bytes = needed;
    const buffer = Math.max(bytes * texts.length * ROWS_IN_BUFFER, 2_097_152);
    rows = await readWith(
      [
        ['max_sort_length', String(bytes)],
        ['sort_buffer_size', String(buffer)],
      ],
      WHOLE,
    );
  }
  return rows;
}

/** Enough for each text that may tie with its neighbour, which for the first row was not read. */
function bytesNeeded(rows: readonly Cells[], texts: readonly number[], offset: number): number {
  let longest = 0;
  for (const at of texts) {
    for (const [index, cells] of rows.entries()) {
      const { length } = String(cells[at]);
      if (length * BYTES_TO_A_CHARACTER < DEFAULT_BYTES) continue;
      const mayTie =
        index === 0 ? offset > 0 : startOf(cells[at]) === startOf(rows[index - 1]![at]);
      if (mayTie) longest = Math.max(longest, length, String(rows[index - 1]?.[at]).length);
    }
  }
  // Twice over, so that longer texts among the unread rows seldom need another read.
  return longest * BYTES_TO_A_CHARACTER * 2;
}
