import type { FilterValue } from '../../../ast/nodes.js';
import type { Field } from '../../../schema/model.js';
import type { StoredType } from '../../../sql/tables/table.js';
import { typeOfSqlName } from '../../../sql/tables/type-names.js';
import type { DialectName } from './table-info.js';

/** Drizzle's own reading of a cell. In 1.0 that depends on the driver. */
export type Decode = (cell: unknown) => unknown;

/** All about a column that needs no connection. */
export interface Typed {
  /** What clients see. */
  readonly exposed: Omit<Field, 'name' | 'nullable' | 'stored'> & {
    /** Its stored values have neither the order nor the words of those that rows show. */
    readonly isScrambled?: boolean;
  };
  readonly stored: StoredType;
  readonly toStored?: (value: FilterValue) => unknown;
  /** It is not given null. */
  readonly fromStored?: (cell: unknown, decode: Decode) => unknown;
}

export const SAFE_INTEGER = {
  type: 'int',
  min: -Number.MAX_SAFE_INTEGER,
  max: Number.MAX_SAFE_INTEGER,
} as const;

export const asStored = (stored: Typed['exposed'] & StoredType): Typed => ({
  stored,
  exposed: stored,
});

/** JSON has no bigint, so rows hold one as text. */
export function withoutBigints(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutBigints);
  return typeof value === 'bigint' ? String(value) : value;
}

/** Rows hold what Drizzle makes of it, and it cannot be compared. */
export const decoded = (type: StoredType = { type: 'opaque' }): Typed => ({
  ...asStored(type),
  fromStored: (cell, decode) => withoutBigints(decode(cell)),
});

/** Drizzle gives such a time as the database spells it. Here it has one spelling everywhere. */
export const TIME_AS_TEXT: Typed = {
  ...asStored({ type: 'datetime' }),
  fromStored: (cell) => (cell as Date).toJSON(),
};

const TEXT = /^(n?(var)?char|character( varying)?|(ci|tiny|medium|long)?text|clob)$/;

/** Reads a type as a statement spells it, such as `decimal(10, 2) unsigned`. */
export function typeOfSql(spelt: string, dialect: DialectName): Typed['exposed'] & StoredType {
  const [precision, scale] = (/\(([\d, ]+)\)/.exec(spelt)?.[1]?.split(',') ?? []).map(Number);
  const name = spelt
    .toLowerCase()
    .replace(/ ?\(.*\)| unsigned/g, '')
    .trim();
  if (name.endsWith(']')) return { type: 'opaque' };
  if (dialect === 'sqlite' && /^int(eger)?$/.test(name)) return SAFE_INTEGER;
  if (name === 'real' && dialect !== 'postgres') return { type: 'float' };
  if (name === 'float' && dialect === 'mysql')
    return { type: 'float', singlePrecision: scale !== undefined || !(precision! > 24) };
  const type = typeOfSqlName(name, { precision, scale, unsigned: / unsigned/i.test(spelt) });
  // An app's own type, such as `charge_state`, may only look like text.
  return type.type === 'string' && !type.comparedAs && !TEXT.test(name) ? { type: 'opaque' } : type;
}
