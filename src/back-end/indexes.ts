// What a back end knows of a table's indexes. A wrong or old answer costs time, and never a row.
import type { Direction } from '../ast/nodes.js';

export interface IndexKey {
  /** Undefined for what gives no field's order, such as an expression or the start of a text. */
  readonly field: string | undefined;
  readonly direction: Direction;
  readonly nulls: 'first' | 'last';
  /** The database itself sorts each run of ties as it reads the index, and that is the cheaper way. */
  readonly keepsTies?: boolean;
}

/** With the primary key at its end, where the database puts it there. */
export type Index = readonly IndexKey[];

export interface Indexes {
  /** Empty for a table of fewer than `SMALL_TABLE` rows. */
  readonly all: readonly Index[];
  /** The back end adds conditions of its own, which may fix the first keys of an index. */
  readonly isNarrowed: boolean;
  /** Rows that are all null in a key are read in an index's order only if the order still names that key. */
  readonly needsNullKeys?: boolean;
  /** Told how long a read took. */
  readonly took: (ms: number) => void;
}

/** Sorting this many rows costs less than a second statement. */
export const SMALL_TABLE = 1000;

const SLOW_READ_MS = 10;
const KEPT_MS = 10_000;

interface Answer<T> {
  value: T;
  askedAt: number;
  isDoubted: boolean;
}

/** Keeps what the catalogue says of each table. After a slow read it is asked again, as the table may have changed. */
export function catalogue<T>(
  unknown: T,
): (table: object, ask: () => Promise<T>) => Promise<{ value: T; took: Indexes['took'] }> {
  const answers = new WeakMap<object, Answer<T>>();
  return async (table, ask) => {
    const answer = answers.get(table) ?? { value: unknown, askedAt: -Infinity, isDoubted: true };
    if (answer.isDoubted && performance.now() - answer.askedAt > KEPT_MS) {
      // Other calls do not wait for this one, which may need the connection that they hold.
      answers.set(table, Object.assign(answer, { askedAt: performance.now(), isDoubted: false }));
      answer.value = await ask().catch(() => answer.value);
    }
    return { value: answer.value, took: (ms) => void (answer.isDoubted ||= ms > SLOW_READ_MS) };
  };
}
