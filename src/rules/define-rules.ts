import type { Operator } from '../ast/operators.js';
import type { AnyKey, ComputedNames, Each, Entries, SchemaRow } from '../client/names.js';
import type { FilterOption, Complaint, WrongInOption } from './checked-filter.js';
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
    : Entry extends Computed | AnyKey<Computed>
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
            : Key extends 'operators'
              ? CheckedOperators<Entry[Key]>
              : Entry[Key];
      };

type CheckedList<Row, List, Computed> = {
  readonly [Index in keyof List]: CheckedEntry<Row, List[Index], Computed>;
};

/** The words that come from swapping two neighbouring letters. */
type Swapped<Word, Before extends string = ''> = Word extends `${infer A}${infer B}${infer Rest}`
  ? `${Before}${B}${A}${Rest}` | Swapped<`${B}${Rest}`, `${Before}${A}`>
  : never;

/** The module may declare an operator of any name, so only a slip of the fingers is sure to be wrong. */
type Slips = {
  [
    Name in Exclude<Operator, 'eq' | 'ne' | 'in' | 'gt' | 'gte' | 'lt' | 'lte' | 'has'> as Exclude<
      Swapped<Name>,
      Operator
    >
  ]: Name;
};

type CheckedOperators<List> = {
  readonly [Index in keyof List]: List[Index] extends keyof Slips
    ? Slips[List[Index]]
    : List[Index];
};

type Trimmed<Text> = Text extends ` ${infer Rest}` | `${infer Rest} ` ? Trimmed<Rest> : Text;

type SortName<Key> = Key extends `${'-' | '+'}${infer Rest}`
  ? SortName<Rest>
  : Key extends `${infer Name}:${string}`
    ? Trimmed<Name>
    : Trimmed<Key>;

type SortNames<Text> = Text extends `${infer Key},${infer Rest}`
  ? SortName<Trimmed<Key>> | SortNames<Rest>
  : SortName<Trimmed<Text>>;

/** Rules whose own lists are not known may have any alias. */
type SortAliases<Rules> =
  | (Rules extends { sorts?: readonly (infer Entry)[] }
      ? Entry extends { name: infer Name }
        ? Name
        : never
      : never)
  | (Rules extends { extends: infer Base } ? SortAliases<Each<Base>> : never);

type WrongSorts<Rules, Name> = Name extends string
  ? string extends Name
    ? never
    : Name extends
          | ''
          | SortAliases<Rules>
          | ComputedNames<Rules>
          | AnyKey<ComputedNames<Rules>>
          | CheckedPath<SchemaRow<Rules>, Name>
      ? never
      : Name
  : never;

type CheckedSort<Rules, Text> = [WrongSorts<Rules, SortNames<Text>>] extends [never]
  ? Text
  : `"${WrongSorts<Rules, SortNames<Text>>}" is no field and no name in sorts`;

type CheckedFilters<Value, Wrong> = [Wrong] extends [never] ? Value : Complaint<Wrong>;

type PathList =
  | 'filters'
  | 'sorts'
  | 'fields'
  | 'select'
  | 'includes'
  | 'search'
  | 'facets'
  | 'distinct'
  | 'aggregates'
  | 'groups'
  | 'defaultFields'
  | 'defaultIncludes'
  | 'withDeleted';

/** `defaultFields` may use the names that `fields` and `select` give. */
type PublicNames<Rules, List> = List extends 'defaultFields'
  ? Extract<
      Entries<Rules, 'fields'> | Entries<Rules, 'select'>,
      { name: string; path: string }
    >['name']
  : never;

type Checked<Rules> = {
  readonly [Key in keyof Rules]: Key extends PathList
    ? CheckedList<SchemaRow<Rules>, Rules[Key], ComputedNames<Rules> | PublicNames<Rules, Key>>
    : Key extends 'defaultSort' | 'appendSort'
      ? CheckedSort<Rules, Rules[Key]>
      : Key extends 'operators'
        ? CheckedOperators<Rules[Key]>
        : Key extends FilterOption
          ? CheckedFilters<Rules[Key], WrongInOption<Rules, Key>>
          : Key extends keyof RulesConfig
            ? Rules[Key]
            : `"${Key & string}" is not an option of the rules`;
};

/**
 * `unknown` inside a generic function, where the row type is not known yet and no path can be
 * checked; else `never`. The compiler leaves the conditional open there, and takes its one branch
 * that is not `any`.
 */
type WhileGeneric<Rules> = ({ generic: unknown } & Record<string, never>)[[
  SchemaRow<Rules>,
  Entries<Rules, PathList>,
  WrongInOption<Rules, FilterOption>,
] extends [unknown, unknown, unknown]
  ? // eslint-disable-next-line @typescript-eslint/no-explicit-any
    any
  : 'generic'];

/**
 * Rules whose paths all exist in the row type of their schema. The second member keeps their
 * literal types; the first gives a wrong path an error that suggests the right one.
 */
export type CheckedRules<Rules> =
  Checked<Rules> | (Rules & Checked<Rules>) | (Rules & WhileGeneric<Rules>);

/**
 * Declares a route's rules, with paths checked against the schema's type.
 * They are compiled when a Nest app starts, or else at their first use.
 *
 * @example
 * ```ts
 * const rules = defineRules({
 *   schema: typeormSchema(Track),
 *   filters: ['name', 'genre.name'],
 *   sorts: ['name', 'milliseconds'],
 *   includes: ['album'],
 * });
 * ```
 */
export function defineRules<const Rules extends RulesConfig>(rules: CheckedRules<Rules>): Rules {
  return Object.freeze({ ...rules }) as Rules;
}
