import type { SQL } from 'drizzle-orm';
import { expectKeys, expectOneOf, within } from '../../../errors/expect.js';
import { TYPE_OPTIONS, type FieldOptions } from '../../../schema/define-schema.js';
import type { FieldType } from '../../../schema/model.js';
import type { EpochUnit } from '../../../sql/tables/epoch-times.js';

interface TypeOptions extends Omit<FieldOptions, 'nullable' | 'hidden'> {
  /** For a `datetime` that is stored as an integer: what it counts since 1970. */
  readonly epoch?: EpochUnit;
}

export type DeclaredType = FieldType | TypeOptions;

/** What Drizzle's metadata cannot say about a table or a view. */
export interface TableOptions<
  Columns = never,
  Field extends string = string,
  Relation extends string = string,
  Hops extends string = string,
> {
  /** For a view, or a table with no primary key: the fields that are unique together, and never null. */
  readonly key?: Field | readonly Field[];
  /** Columns that are never returned, filtered or sorted by, and relations to leave out. */
  readonly hidden?: readonly (Field | Relation)[];
  /** What a custom type or a view's expression holds, or a narrower type than a column's own. */
  readonly types?: { readonly [Name in Field]?: DeclaredType };
  /** Many-to-many relations, each as two of Drizzle's: `{ tags: 'postTags.tag' }`. */
  readonly through?: Readonly<Record<string, Hops>>;
  /** The `one` relations that find at most one row, though no unique constraint says so. */
  readonly assumeOne?: readonly Relation[];
  /** Hides the other rows, wherever the table is reached. */
  readonly where?: (table: Columns) => SQL | undefined;
  /** A column. Rows where it is not null are hidden, except behind `withDeleted`. */
  readonly softDelete?: Field;
}

const OPTION_NAMES: readonly (keyof TableOptions)[] = [
  'key',
  'hidden',
  'types',
  'through',
  'assumeOne',
  'where',
  'softDelete',
];

export function expectTableOptions(options: TableOptions): void {
  expectKeys(options, OPTION_NAMES);
  for (const [field, type] of Object.entries(options.types ?? {})) {
    if (typeof type !== 'object') continue;
    within(`types: "${field}"`, () => {
      expectKeys(type, [...TYPE_OPTIONS, 'epoch']);
      if ('epoch' in type) expectOneOf(type.epoch, ['seconds', 'milliseconds']);
    });
  }
}
