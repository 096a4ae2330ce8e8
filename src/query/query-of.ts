import { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { GroupRow } from '../ast/page.js';
import type { Scalar } from '../client/model-paths.js';
import type { Entries, RowOf } from '../client/names.js';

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

/** One row of a page, for a `QueryOf`. */
export type RowFor<Q> = Q extends { readonly '~rules'?: infer Rules } ? RowUnder<Rules> : never;

type Has<Rules, List extends string> = [Entries<Rules, List>] extends [never] ? false : true;

type RowUnder<Rules> =
  | (unknown extends RowOf<Rules>
      ? Record<string, unknown>
      : Has<Rules, 'distinct'> extends true
        ? Partial<Shown<RowOf<Rules>, Rules, ''>>
        : Shown<RowOf<Rules>, Rules, ''>)
  | (Has<Rules, 'groups'> extends true ? GroupRow : never);

type Sensitive<Rules> =
  'password' | 'passwordHash' | 'password_hash' | Literal<Entries<Rules, 'sensitiveFields'>>;

type Literal<Name> = Name extends string ? (string extends Name ? never : Name) : never;

type Below<Path, Prefix extends string> = string extends Path
  ? '*'
  : Path extends `${Prefix}${infer Rest}`
    ? Rest extends `${string}.${string}`
      ? never
      : Rest
    : never;

/** The names that `fields` and `defaultFields` have at one level, such as `''` or `'album.'`. */
type Listed<Rules, Prefix extends string> = Below<
  Entries<Rules, 'fields'> | Entries<Rules, 'defaultFields'>,
  Prefix
>;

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
type Presence<Row, Name extends keyof Row & string, Rules, Prefix extends string> =
  Name | `${Prefix}${Name}` extends infer Names
  ? [Extract<Names, Sensitive<Rules>>] extends [never]
    ? Kind<Row[Name]> extends 'method'
      ? 'never'
      : Kind<Row[Name]> extends 'object'
        ? 'maybe'
        : [Listed<Rules, Prefix>] extends [never]
          ? 'always'
          : [Extract<Listed<Rules, Prefix>, Name | '*'>] extends [never]
            ? 'never'
            : 'maybe'
    : 'never'
  : never;

type NamesThatAre<Wanted, Row, Rules, Prefix extends string> = {
  [Name in keyof Row & string]: Presence<Row, Name, Rules, Prefix> extends Wanted ? Name : never;
}[keyof Row & string];

type Inner<Value, Rules, Prefix extends string> = Value extends
  Scalar | Uint8Array | null | undefined
  ? Value
  : Value extends readonly (infer Item)[]
    ? Inner<Item, Rules, Prefix>[]
    : Value extends object
      ? string extends keyof Value
        ? Value
        : Shown<Value, Rules, Prefix>
      : Value;

/** A scope or soft deletion may hide the row of any to-one relation. */
type OrMissing<Value> = Value extends Scalar | Uint8Array | readonly unknown[] | undefined
  ? never
  : null;

type Computed<Rules> =
  | (Rules extends { computed: infer All } ? keyof All : never)
  | (Rules extends { extends: infer Base } ? Computed<Base> : never);

type Shown<Row, Rules, Prefix extends string> = Pick<
  Row,
  NamesThatAre<'always', Row, Rules, Prefix> & keyof Row
> & {
  [Name in NamesThatAre<'maybe', Row, Rules, Prefix> & keyof Row & string]?:
    Inner<Awaited<Row[Name]>, Rules, `${Prefix}${Name}.`> | OrMissing<Awaited<Row[Name]>>;
} & (Prefix extends '' ? { [Name in Computed<Rules> & Listed<Rules, ''>]?: unknown } : unknown);
