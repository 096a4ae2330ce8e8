/** A sort value that is not in the cursor, and is read again from the row. */
export interface Omitted {
  readonly digest: string;
  /** The start of a text, to go by if the row is gone. */
  readonly prefix?: string;
}

export type CursorValue = string | number | boolean | null | Omitted;

/** A row next to the cursor's own, which marks the place if an omitted value cannot be read again. */
export interface Neighbour {
  readonly key: readonly CursorValue[];
  /** Of all its sort values, to tell that it has not moved. */
  readonly digest: string;
  /** The row follows the cursor's place in the sort. */
  readonly isLater: boolean;
}

interface Place {
  /** A digest of the sort. */
  readonly sort: string;
  readonly backwards: boolean;
  /** What relative times and computed fields take for "now", in milliseconds; 0 if none does. */
  readonly now: number;
}

/** A place between two rows of one sort, by the sort values of one of them. Format 1. */
export interface KeysetCursor extends Place {
  /** The row at `values` belongs to the page too. */
  readonly inclusive: boolean;
  /** How many leading keys the whole of the last page shared, and so may have long runs of ties. */
  readonly tied: number;
  readonly values: readonly CursorValue[];
  readonly neighbours: readonly Neighbour[];
}

/** A place between two rows, by the number of rows before it, for a sort that cannot be sought. Format 2. */
export interface OffsetCursor extends Place {
  readonly offset: number;
}

export type Cursor = KeysetCursor | OffsetCursor;

export const isOmitted = (value: CursorValue): value is Omitted =>
  typeof value === 'object' && value !== null;
