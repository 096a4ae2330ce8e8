import { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { GroupRow } from '../ast/page.js';
import type { Related, Scalar } from '../client/model-paths.js';
import type { Each, Entries, RowOf } from '../client/names.js';
import type { RowValues } from '../schema/defined-row.js';
import type { GroupUnder } from './groups-of.js';

/**
 * A validated query whose type carries its rules: `QueryOf<typeof rules>`. For it, an adapter's rows
 * have the type of what they can really hold. It is a class for the same reason as its parent.
 *
 * @example
 * ```ts
 * @Get()
 * @DynamicQuery(trackRules)
 * list(@Query() query: QueryOf<typeof trackRules>) {
 *   return paginate(this.tracks, query);
 * }
 * ```
 */
export abstract class QueryOf<Rules> extends DynamicQueryDto {
  /** Exists in types only. */
  declare readonly '~rules'?: Rules;
}

/** Takes only a `QueryOf`. Any other query, and `any`, goes on to an adapter's next signature. */
export type Typed<Q> = Q & (0 extends 1 & Q ? never : '~rules' extends keyof Q ? unknown : never);

/** One row of a page, for a `QueryOf` or a `GroupsOf`. */
export type RowFor<Q> = Q extends { readonly '~rules'?: infer Rules }
  ? '~groups' extends keyof Q
    ? GroupUnder<Rules>
    : RowUnder<Rules>
  : never;

type Has<Rules, List extends string> = [Entries<Rules, List>] extends [never] ? false : true;

/** Whether a list lets a client ask for something else in place of whole rows. */
type Replaces<Rules, List extends string> =
  Has<Rules, 'select'> extends true ? false : Has<Rules, List>;

/**
 * One row of a page under these rules: `RowUnder<typeof rules>`. The condition keeps this name in
 * the declarations of generic code.
 */
export type RowUnder<Rules> = [Rules] extends [unknown]
  ? | (unknown extends RowOf<Rules>
        ? Record<string, unknown>
        : Replaces<Rules, 'distinct'> extends true
          ? Partial<Shown<Rules>>
          : Shown<Rules>)
    | (Replaces<Rules, 'groups'> extends true ? GroupRow : never)
  : never;

/** The index leaves the result its own alias, `PageRow`. */
type Shown<
  Rules,
  Listed = Entries<Rules, 'fields'> | Entries<Rules, 'select'> | Entries<Rules, 'defaultFields'>,
  Sensitive = Texts<Literal<Entries<Rules, 'sensitiveFields'>>>,
  Hidden = Texts<MayHide<Rules>>,
> = [
  PageRow<
    WithNames<
      WithComputed<
        WithRelated<RowOf<Rules>, Option<Rules, 'computed'>>,
        Option<Rules, 'computed'>,
        Own<PathsIn<Listed>>
      >,
      Extract<Listed, Alias>,
      Hidden
    >,
    Texts<Listed>,
    Sensitive,
    Extract<Sensitive, `${string}.${string}`>,
    Texts<Literal<Texts<Entries<Rules, 'select'>>>>,
    Has<Rules, 'select'> extends true ? Hidden : never
  >,
][0];

/** The entries' names as a union made anew, without the alias `Entries`, which a declaration could not name. */
type Texts<Entry> = (Entry extends string
  ? [Entry]
  : Entry extends { name: infer Name extends string }
    ? [Name]
    : never)[0];

type Alias = { readonly name: string; readonly path: string };

type PathsIn<Entry> = Entry extends Alias ? Entry['path'] : Texts<Entry>;

type Literal<Name> = Name extends string ? (string extends Name ? never : Name) : never;

/** The values that the rules, and those that they extend, give an option. */
type Option<Rules, Name extends string> =
  | (Rules extends Record<Name, infer Value> ? Value : never)
  | (Rules extends { extends: infer Base } ? Option<Each<Base>, Name> : never);

type KeysIn<One> = One extends unknown ? keyof One : never;

/** The paths of the relations whose row the rules may hide. */
type MayHide<Rules> =
  | KeysIn<Option<Rules, 'relationScopes'>>
  | Extract<Entries<Rules, 'includes'>, { trim: string }>
  | (Has<Rules, 'models'> extends true ? string : never);

type WithComputed<Row, Computed, Listed> = [KeysIn<Computed> & Listed] extends [never]
  ? Row
  : Row & {
      [Name in KeysIn<Computed> & Listed & string]: ComputedValue<Row, Option<Computed, Name>>;
    };

/** `Row`, with the computed fields whose names start with a to-many relation in the rows of that. */
type WithRelated<Row, Computed, Names = KeysIn<Computed>, At extends string = ''> = [
  Extract<Names, `${keyof Row & string}.${string}`>,
] extends [never]
  ? Row
  : {
      [Key in keyof Row]: [Below<Names, Key & string>] extends [never]
        ? Row[Key]
        : NonNullable<Awaited<Row[Key]>> extends readonly (infer Item extends object)[]
          ? (WithRelated<Item, Computed, Below<Names, Key & string>, `${At}${Key & string}.`> & {
              [Name in Own<Below<Names, Key & string>> & string]: ComputedValue<
                Item,
                Option<Computed, `${At}${Key & string}.${Name}`>
              >;
            })[]
          : Row[Key];
    };

type NullUnlessReplaced<Rule> = Rule extends { otherwise: NonNullable<unknown> } ? never : null;

/** An aggregate of no rows is null. Other kinds of computed field are `unknown`. */
type ComputedValue<Row, Rule> = Rule extends
  { count: string } | { countDistinct: string } | { length: string } | { relevance: true }
  ? number
  : Rule extends { exists: string }
    ? boolean
    : Rule extends { avg: string } | { position: string }
      ? number | NullUnlessReplaced<Rule>
      : Rule extends { sum: infer Path } | { min: infer Path } | { max: infer Path }
        ? Exclude<ValueAt<Row, Path, never>, null> | NullUnlessReplaced<Rule>
        : Rule extends { firstOf: readonly (infer Path)[] }
          ? Rule extends { otherwise: NonNullable<unknown> }
            ? Exclude<ValueAt<Row, Path, never>, null>
            : ValueAt<Row, Path, never>
          : Rule extends { type: infer Type extends keyof RowValues }
            ? RowValues[Type] | null
            : Rule extends { type: 'string[]' }
              ? string[] | null
              : unknown;

/** A row has null where its entity's type allows a missing value. */
type Present<Value> = undefined extends Value
  ? unknown extends Value
    ? Value
    : Exclude<Value, undefined> | null
  : Value;

type ValueAt<Row, Path, Hidden> = Path extends keyof Row
  ? Present<Row[Path]>
  : Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
    ? | ValueAt<Related<Row[Head]>, Rest, Below<Hidden, Head>>
      | Extract<Present<Awaited<Row[Head]>>, null>
      | (Head extends Hidden ? null : never)
    : unknown;

/** `Row` with the members that have a public name. One with a dot belongs to a related row. */
type WithNames<Row, Named extends Alias, Hidden> = [Named] extends [never]
  ? Row
  : {
      [Name in keyof Row as Exclude<Name, Named['name']>]: Name extends string
        ? [NamedBelow<Named, Name>] extends [never]
          ? Row[Name]
          : EachWithNames<Awaited<Row[Name]>, NamedBelow<Named, Name>, Below<Hidden, Name>>
        : never;
    } & {
      [One in Named as Own<Literal<One['name']>>]: ValueAt<Row, One['path'], Hidden>;
    };

type NamedBelow<Named, Head extends string> = Named extends {
  name: `${Head}.${infer Name}`;
  path: `${Head}.${infer Path}`;
}
  ? { name: Name; path: Path }
  : never;

type EachWithNames<Value, Named extends Alias, Hidden> = Value extends null | undefined
  ? Value
  : Value extends readonly (infer Item)[]
    ? WithNames<Item, Named, Hidden>[]
    : WithNames<Value, Named, Hidden>;

/** The paths that have no dot. Those that are known only at run time may be any. */
type Own<Path> = string extends Path ? '*' : Exclude<Path, `${string}.${string}`>;

type Below<Path, Name extends string> = string extends Path
  ? string
  : Path extends `${Name}.${infer Rest}`
    ? Rest
    : never;

type Kind<Value> = unknown extends Value
  ? 'field'
  : NonNullable<Value> extends (...args: never[]) => unknown
    ? 'method'
    : NonNullable<Value> extends Scalar | Uint8Array | readonly Scalar[]
      ? 'field'
      : 'object';

/**
 * A relation is there only if it was included. A JSON column or an embedded object has the same
 * kind of type, so it is optional too.
 */
type Presence<Name extends string, Value, Listed, Sensitive, Selected> = Name extends
  'password' | 'passwordHash' | 'password_hash' | Sensitive
  ? 'never'
  : Kind<Value> extends 'method'
    ? 'never'
    : [
          Extract<
            Selected,
            Name | `${Name}.${string}` | (Kind<Value> extends 'field' ? '*' : never)
          >,
        ] extends [never]
      ? Unselected<Name, Value, Listed>
      : 'selected';

type Unselected<Name, Value, Listed> =
  Kind<Value> extends 'object'
    ? 'maybe'
    : [Listed] extends [never]
      ? 'always'
      : [Extract<Listed, Name | '*'>] extends [never]
        ? 'never'
        : 'maybe';

type NamesThatAre<Wanted, Row, Fields, Sensitive, Selected> = {
  [Name in keyof Row & string]: Presence<
    Name,
    Row[Name],
    Own<Fields>,
    Sensitive,
    Selected
  > extends Wanted
    ? Name
    : never;
}[keyof Row & string];

type Inner<Value, Fields, Names, Paths, Selected = never, Hidden = never> = Value extends
  Scalar | Uint8Array | null | undefined
  ? Value
  : Value extends readonly (infer Item)[]
    ? Inner<Item, Fields, Names, Paths, Selected, Hidden>[]
    : Value extends object
      ? string extends keyof Value
        ? Value
        : PageRow<Value, Fields, Names, Paths, Selected, Hidden>
      : Value;

/** A scope or soft deletion may hide the row of any to-one relation. */
type OrMissing<Value> = Value extends Scalar | Uint8Array | readonly unknown[] | undefined
  ? never
  : null;

/**
 * What a page holds of `Row` under a `QueryOf`. Declarations name it; an app has no need to.
 * `Fields`, `SensitivePaths`, `Selected` and `Hidden` start at this row, so a model has one type behind all the relations
 * that they do not name.
 */
export type PageRow<
  Row,
  Fields,
  SensitiveNames,
  SensitivePaths,
  Selected = never,
  Hidden = never,
> = Pick<
  Row,
  NamesThatAre<'always', Row, Fields, SensitiveNames | SensitivePaths, Selected> & keyof Row
> & {
  [
    Name in NamesThatAre<'maybe', Row, Fields, SensitiveNames | SensitivePaths, Selected> &
      keyof Row &
      string
  ]?:
    | Inner<Awaited<Row[Name]>, Below<Fields, Name>, SensitiveNames, Below<SensitivePaths, Name>>
    | OrMissing<Awaited<Row[Name]>>;
} & {
  [
    Name in NamesThatAre<'selected', Row, Fields, SensitiveNames | SensitivePaths, Selected> &
      keyof Row &
      string
  ]: [Below<Selected, Name>] extends [never]
    ? Present<Row[Name]>
    : | Inner<
          Present<Awaited<Row[Name]>>,
          Below<Fields, Name>,
          SensitiveNames,
          Below<SensitivePaths, Name>,
          Below<Selected, Name>,
          Below<Hidden, Name>
        >
      | (Name extends Hidden ? OrMissing<Awaited<Row[Name]>> : never);
};
