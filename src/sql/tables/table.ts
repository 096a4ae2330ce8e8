import type { FilterValue } from '../../ast/nodes.js';
import type { ScopedRelation } from '../../plan/plan.js';
import type { Field, Model, Relation, ValueType } from '../../schema/model.js';
import type { Fragment } from '../fragment.js';

export interface StoredType extends ValueType {
  /** The database has an enum type of its own, which has its own order. */
  readonly nativeEnum?: boolean;
  /**
   * It is compared through a cast. PostgreSQL's money becomes a number. A type that would refuse
   * most texts, such as a range, becomes the text that rows show, and is still sorted as stored.
   */
  readonly comparedAs?: 'number' | 'text';
  /** Its real type is not known, as in a view. It is read as the driver gives it, and never sought. */
  readonly isGuessed?: boolean;
  /** An integer that counts a time from 1970, in steps of this many milliseconds. */
  readonly epochStep?: number;
  /** MySQL gives a BIT as bytes, but compares it as a number. */
  readonly isBits?: boolean;
  /** MySQL's YEAR, beside which 1 to 99 are read as years of two digits. */
  readonly isYear?: boolean;
  /** An array that is kept as text, with commas between its items. */
  readonly isCommaList?: boolean;
  /** It is read as text and parsed, since drivers differ. */
  readonly json?: boolean;
  /** JSON's own `null` counts as null. */
  readonly hasJsonNull?: boolean;
}

/** A field and its place in the database. Plans made from a `Table` refer to these. */
export interface Column extends Field {
  readonly expression: (alias: string) => string;
  /** The column itself, which a native fragment gets, if `expression` puts it in another form. */
  readonly storedExpression?: (alias: string) => string;
  /** Differs from the field's own type when the ORM transforms values. */
  readonly stored: StoredType;
  /** The library's own conversion of a filter's value, as to an epoch. The app's is `conversion`. */
  readonly toStored?: (value: FilterValue) => unknown;
  readonly fromStored?: (cell: unknown) => unknown;
}

/** Rows to read, less those that `guard` hides, such as soft-deleted ones. */
export interface Source {
  readonly from: Fragment;
  readonly guard?: (alias: string) => Fragment;
}

/** Quoted column names that must be equal: one on this side, one on the other. */
export type ColumnPairs = readonly (readonly [near: string, far: string])[];

export interface Link extends Relation {
  readonly target: Table;
  /** From the owner to the junction, if there is one, else to the target. */
  readonly on: ColumnPairs;
  /** Narrows the target's rows for this relation alone. */
  readonly guard?: Source['guard'];
  readonly junction?: Junction;
  /** For a to-one relation: the database may have no unique constraint on the target's side of `on`. */
  readonly lacksUnique?: boolean;
}

export interface Junction extends Source {
  readonly on: ColumnPairs;
  /** For a table that may hold a pair twice: no earlier row that fits `isVisible` has this row's. */
  readonly isFirst?: (alias: string, isVisible: (alias: string) => Fragment[]) => Fragment;
}

export interface Table extends Model, Source {
  /** The table's own name, where `from` is a subquery over it. */
  readonly storedIn?: string;
  /** The same rows with the soft-deleted ones, if `guard` hides any. */
  readonly withDeleted?: Source;
  readonly fields: ReadonlyMap<string, Column>;
  readonly relations: ReadonlyMap<string, Link>;
}

/** What a table with soft deletion says of it. `mark` is null unless the row is deleted. */
export function softDeletion(
  mark: Column['expression'],
): Pick<Table, 'hasSoftDeletion' | 'deletionMark'> {
  const stored = { type: 'int' } as const;
  const deletionMark: Column = {
    name: '(deleted)',
    ...stored,
    nullable: true,
    stored,
    expression: mark,
  };
  return { hasSoftDeletion: true, deletionMark };
}

/** The route's own rows, in the table or in a base query over it. */
export function rowsListed(table: Table, withDeleted: boolean, base?: Fragment): Source {
  const rows = (withDeleted && table.withDeleted) || table;
  return base ? { from: base, guard: rows.guard } : rows;
}

/** The rows that a relation leads to, before its own guard and its scope. */
export function rowsBehind(relation: ScopedRelation): Source {
  const { target } = relation as Link;
  return (relation.withDeleted && target.withDeleted) || target;
}

export function keyColumns({ key, fields }: Table): Column[] {
  return key.map((name) => fields.get(name)!);
}

/** Whether several rows may fit a to-one relation, so that a plain join would repeat their owner. */
export function mayRepeat({ many, lacksUnique, junction, on, target }: Link): boolean {
  if (many || !lacksUnique || junction) return false;
  return keyColumns(target).some(
    ({ expression }) => !on.some(([, far]) => expression('') === `.${far}`),
  );
}
