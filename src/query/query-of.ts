import { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { GroupRow } from '../ast/page.js';
import type { Scalar } from '../client/model-paths.js';
import type { Each, Entries, RowOf } from '../client/names.js';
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

/**
 * One row of a page under these rules: `RowUnder<typeof rules>`. The condition keeps this name in
 * the declarations of generic code.
 */
export type RowUnder<Rules> = [Rules] extends [unknown]
  ? | (unknown extends RowOf<Rules>
        ? Record<string, unknown>
        : Has<Rules, 'distinct'> extends true
          ? Partial<Shown<Rules>>
          : Shown<Rules>)
    | (Has<Rules, 'groups'> extends true ? GroupRow : never)
  : never;

/** The index leaves the result its own alias, `PageRow`. */
type Shown<
  Rules,
  Fields = Texts<Entries<Rules, 'fields'> | Entries<Rules, 'defaultFields'>>,
  Sensitive = Texts<Literal<Entries<Rules, 'sensitiveFields'>>>,
> = [
  PageRow<
    WithComputed<RowOf<Rules>, Computed<Rules> & Own<Fields>>,
    Fields,
    Sensitive,
    Extract<Sensitive, `${string}.${string}`>
  >,
][0];

/** The same union made anew, without the alias `Entries`, which a declaration could not name. */
type Texts<Entry> = (Entry extends string ? [Entry] : never)[0];

type Literal<Name> = Name extends string ? (string extends Name ? never : Name) : never;

type Computed<Rules> =
  | (Rules extends { computed: infer All } ? keyof All : never)
  | (Rules extends { extends: infer Base } ? Computed<Each<Base>> : never);

type WithComputed<Row, Names> = [Names] extends [never]
  ? Row
  : Row & Record<Names & string, unknown>;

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
type Presence<Name, Value, Listed, Sensitive> = Name extends
  'password' | 'passwordHash' | 'password_hash' | Sensitive
  ? 'never'
  : Kind<Value> extends 'method'
    ? 'never'
    : Kind<Value> extends 'object'
      ? 'maybe'
      : [Listed] extends [never]
        ? 'always'
        : [Extract<Listed, Name | '*'>] extends [never]
          ? 'never'
          : 'maybe';

type NamesThatAre<Wanted, Row, Fields, Sensitive> = {
  [Name in keyof Row & string]: Presence<Name, Row[Name], Own<Fields>, Sensitive> extends Wanted
    ? Name
    : never;
}[keyof Row & string];

type Inner<Value, Fields, Names, Paths> = Value extends Scalar | Uint8Array | null | undefined
  ? Value
  : Value extends readonly (infer Item)[]
    ? Inner<Item, Fields, Names, Paths>[]
    : Value extends object
      ? string extends keyof Value
        ? Value
        : PageRow<Value, Fields, Names, Paths>
      : Value;

/** A scope or soft deletion may hide the row of any to-one relation. */
type OrMissing<Value> = Value extends Scalar | Uint8Array | readonly unknown[] | undefined
  ? never
  : null;

/**
 * What a page holds of `Row` under a `QueryOf`. Declarations name it; an app has no need to.
 * `Fields` and `SensitivePaths` start at this row, so a model has one type behind all the relations
 * that they do not name.
 */
export type PageRow<Row, Fields, SensitiveNames, SensitivePaths> = Pick<
  Row,
  NamesThatAre<'always', Row, Fields, SensitiveNames | SensitivePaths> & keyof Row
> & {
  [
    Name in NamesThatAre<'maybe', Row, Fields, SensitiveNames | SensitivePaths> & keyof Row & string
  ]?:
    | Inner<Awaited<Row[Name]>, Below<Fields, Name>, SensitiveNames, Below<SensitivePaths, Name>>
    | OrMissing<Awaited<Row[Name]>>;
};
