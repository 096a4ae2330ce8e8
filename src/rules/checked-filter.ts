import type { FieldReference } from '../ast/field-reference.js';
import type { Group, Operator, Quantifier } from '../ast/operators.js';
import type { Related, Scalar } from '../client/model-paths.js';
import type { AnyKey, ComputedNames, Each, SchemaRow } from '../client/names.js';
import type { ModelRule } from './options.js';

/** The columns that a schema has, though its rows do not. */
type HiddenNames<Rules> = Rules extends { schema: infer Own }
  ? Own['~hidden' & keyof Own] & string
  : Rules extends { extends: infer Base }
    ? HiddenNames<Each<Base>>
    : never;

/** `true` if `Path` is one of `Names`, or the start of one that has dots. */
type Starts<Path extends string, Names> = Names extends Path | `${Path}.${string}` ? true : never;

type Leads<Row, Path extends string, Hidden> = unknown extends Row
  ? true
  : Row extends Scalar
    ? never
    : Path extends keyof Row
      ? true
      : | Starts<Path, keyof Row | Hidden>
        | (Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
            ? Leads<Related<Row[Head]>, Rest, Hidden>
            : never);

type IsPath<Rules, Path extends string> =
  | Leads<SchemaRow<Rules>, Path, HiddenNames<Rules>>
  | Starts<Path, ComputedNames<Rules>>
  | (Path extends AnyKey<ComputedNames<Rules>> ? true : never);

/** Keywords ignore letter case and may start with `$`. */
type Keyword<Key extends string> = Lowercase<Key extends `$${infer Bare}` ? Bare : Key>;

/** The path in `field()` begins at `Start`, as does the filter object that it is in. */
type WrongReference<Rules, Value, Start extends string> =
  Value extends FieldReference<infer Path>
    ? string extends Path
      ? never
      : true extends IsPath<Rules, `${Start}${Path}`>
        ? never
        : `${Start}${Path}`
    : never;

type WrongAt<
  Rules,
  Key extends string,
  Value,
  At extends string,
  Depth extends 0[],
  Start extends string,
> =
  true extends IsPath<Rules, `${At}${Key}`>
    ? WrongPaths<Rules, Value, `${At}${Key}.`, Depth, Start> | WrongReference<Rules, Value, Start>
    : Keyword<Key> extends Group | (At extends '' ? never : Quantifier)
      ? WrongPaths<Rules, Value extends readonly (infer Branch)[] ? Branch : Value, At, Depth>
      : Keyword<Key> extends 'native' | (At extends '' ? never : Lowercase<Operator> | 'nin')
        ? WrongReference<Rules, Value, Start>
        : `${At}${Key}`;

/**
 * The keys of a filter object that are neither paths nor keywords. A declared type may be recursive,
 * so nothing is looked for below an optional key, or more than eight levels down.
 */
export type WrongPaths<
  Rules,
  Filter,
  At extends string = '',
  Depth extends 0[] = [],
  Start extends string = At,
> =
  Filter extends Record<string, unknown>
    ? string extends keyof Filter
      ? never
      : Depth['length'] extends 8
        ? never
        : {
            [Key in keyof Filter & string]: WrongAt<
              Rules,
              Key,
              Filter extends Record<Key, unknown> ? Filter[Key] : never,
              At,
              [...Depth, 0],
              Start
            >;
          }[keyof Filter & string]
    : never;

type WrongInRelations<Rules, Scopes> = string extends keyof Scopes
  ? never
  : {
      [Path in keyof Scopes & string]: true extends IsPath<Rules, Path>
        ? WrongPaths<Rules, Scopes[Path], `${Path}.`>
        : Path;
    }[keyof Scopes & string];

/** The unknown options of `models`, and the wrong paths in each scope, by its own schema. */
export type WrongInModels<Models> = Models extends readonly (infer Entry)[]
  ? Entry extends ModelRule
    ? Exclude<keyof Entry, keyof ModelRule> | WrongPaths<Entry, Entry['scope']>
    : never
  : never;

export type FilterOption = 'scope' | 'initialFilter' | 'pathFilters' | 'relationScopes' | 'models';

/** The wrong paths in those options of the rules that hold filter objects. */
export type WrongInOption<Rules, Key> = Key extends keyof Rules
  ? Key extends 'models'
    ? WrongInModels<Rules[Key]>
    : Key extends 'relationScopes'
      ? WrongInRelations<Rules, Rules[Key]>
      : Key extends 'pathFilters'
        ? WrongPaths<Rules, Record<Rules[Key][keyof Rules[Key]] & string, 0>>
        : WrongPaths<Rules, Rules[Key]>
  : never;

/** No value has this type, and the compiler's message shows the path. */
export type Complaint<Wrong> = `"${Wrong & string}" is neither in the schema nor a keyword`;

/**
 * `unknown` if no path is `Wrong`, and inside a generic function, where none can be checked. The
 * compiler leaves the conditional open there, and takes its one branch that is not `any`.
 */
export type NoneIs<Wrong> = ({ none: unknown } & Record<string, { error: Complaint<Wrong> }>)[[
  Wrong,
] extends [never]
  ? 'none'
  : // eslint-disable-next-line @typescript-eslint/no-explicit-any
    any];
