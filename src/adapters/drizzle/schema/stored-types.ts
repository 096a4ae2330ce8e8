import type { FilterValue } from '../../../ast/nodes.js';
import type { Field } from '../../../schema/model.js';
import type { StoredType } from '../../../sql/tables/table.js';

/** Drizzle's own reading of a cell. In 1.0 that depends on the driver. */
export type Decode = (cell: unknown) => unknown;

/** All about a column that needs no connection. */
export interface Typed {
  /** What clients see. */
  readonly exposed: Omit<Field, 'name' | 'nullable' | 'stored'>;
  readonly stored: StoredType;
  readonly toStored?: (value: FilterValue) => unknown;
  /** Never called with null. */
  readonly fromStored?: (cell: unknown, decode: Decode) => unknown;
}

export const asStored = (stored: Typed['exposed'] & StoredType): Typed => ({
  stored,
  exposed: stored,
});

/** JSON has no bigint, so rows hold one as text. */
export function withoutBigints(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutBigints);
  return typeof value === 'bigint' ? String(value) : value;
}

/** Rows hold what Drizzle makes of a cell, and the column cannot be compared. */
export const decoded = (type: StoredType = { type: 'opaque' }): Typed => ({
  ...asStored(type),
  fromStored: (cell, decode) => withoutBigints(decode(cell)),
});

/** Drizzle gives such a time as the database spells it. Here it has one spelling everywhere. */
export const TIME_AS_TEXT: Typed = {
  ...asStored({ type: 'datetime' }),
  fromStored: (cell) => (cell as Date).toJSON(),
};
