import type { Schema } from '../schema/model.js';
import type { RulesConfig } from './rules-config.js';

type Element<T> = T extends readonly (infer Item)[] ? Item : T;
type Related<T> = unknown extends T ? unknown : Element<NonNullable<Awaited<T>>>;
type Names<Row> = Row extends string | number | boolean | bigint | Date
  ? never
  : (keyof Row & string) | '*';

/** `Path` if it exists in `Row`; else what could be written in its place, for the error message. */
type CheckedPath<Row, Path extends string> = unknown extends Row
  ? Path
  : Path extends Names<Row>
    ? Path
    : Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
      ? `${Head}.${CheckedPath<Related<Row[Head]>, Rest>}`
      : Names<Row>;

type RowBehind<Row, Path> = Path extends keyof Row
  ? Related<Row[Path]>
  : Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
    ? RowBehind<Related<Row[Head]>, Rest>
    : unknown;

type CheckedEntry<Row, Entry, Computed> = Entry extends string
  ? string extends Entry
    ? Entry
    : Entry extends Computed
      ? Entry
      : CheckedPath<Row, Entry>
  : Entry extends { toFilter: unknown } | { by: unknown }
    ? Entry
    : {
        readonly [Key in keyof Entry]: Key extends (
          Entry extends { path: string } ? 'path' : 'name'
        )
          ? CheckedEntry<Row, Entry[Key], Computed>
          : Key extends 'filters' | 'sorts'
            ? CheckedList<RowBehind<Row, Entry[keyof Entry & 'name']>, Entry[Key], never>
            : Entry[Key];
      };

type CheckedList<Row, List, Computed> = {
  readonly [Index in keyof List]: CheckedEntry<Row, List[Index], Computed>;
};

type RowOf<Rules> = Rules extends { schema: Schema<infer Row> }
  ? Row
  : Rules extends { extends: infer Base }
    ? RowOf<Base>
    : unknown;

type ComputedNames<Rules> =
  | (Rules extends { computed: infer Computed } ? keyof Computed : never)
  | (Rules extends { extends: infer Base } ? ComputedNames<Base> : never);

type PathList =
  | 'filters'
  | 'sorts'
  | 'fields'
  | 'includes'
  | 'search'
  | 'facets'
  | 'distinct'
  | 'aggregates'
  | 'groups'
  | 'defaultFields'
  | 'defaultIncludes'
  | 'withDeleted';

type Checked<Rules> = {
  readonly [Key in keyof Rules]: Key extends PathList
    ? CheckedList<RowOf<Rules>, Rules[Key], ComputedNames<Rules>>
    : Key extends keyof RulesConfig
      ? Rules[Key]
      : never;
};

/**
 * Rules whose paths all exist in the row type of their schema. The second member keeps their
 * literal types; the first gives a wrong path an error that suggests the right one.
 */
export type CheckedRules<Rules> = Checked<Rules> | (Rules & Checked<Rules>);

/**
 * Declares a route's rules, with paths checked against the schema's type.
 * They are compiled when a Nest app starts, or else at their first use.
 */
export function defineRules<const Rules extends RulesConfig>(rules: CheckedRules<Rules>): Rules {
  return Object.freeze({ ...rules }) as Rules;
}
