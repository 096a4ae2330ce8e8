import type { At, Item, Related, Scalar } from './model-paths.js';
import type { Each, Entries, Known, Names, RowOf, Within } from './names.js';

/** What `Known` is to `Names`, for `ToMany`. Rules have few names, so they go by that list. */
export type KnownList<T, Name> = [Name] extends [ListsAmong<T, Name>]
  ? Known<T, 'filters', Name>
  : never;

type Prefixes<Name> = Name extends `${infer Head}.${infer Rest}`
  ? Head | `${Head}.${Prefixes<Rest>}`
  : never;

type ListsAmong<T, Name> = Name extends string
  ? unknown extends TypeOf<T, Name>
    ? Name
    : NonNullable<TypeOf<T, Name>> extends readonly unknown[]
      ? Name
      : never
  : never;

export type ToMany<T> =
  string extends Names<T, 'filters'> ? string : ListsAmong<T, Prefixes<Names<T, 'filters'>>>;

type RuleOf<T, Name> =
  T extends Within<infer Outer, infer Prefix>
    ? RuleOf<Outer, `${Prefix}.${Name & string}`>
    : Extract<Entries<T, 'filters'>, { name: Name }>;

interface Declared {
  int: number;
  float: number;
  boolean: boolean;
  datetime: Date;
  'string[]': string[];
}

/** The type of a custom filter or a computed field, as far as its rule states it. */
type TypeIn<Rule> = Rule extends
  { count: string } | { countDistinct: string } | { position: string } | { length: string }
  ? number
  : Rule extends { exists: string }
    ? boolean
    : Rule extends { type: infer Type extends string }
      ? Type extends keyof Declared
        ? Declared[Type]
        : string
      : unknown;

type ComputedIn<Rules, Name> =
  | (Rules extends { computed: infer All } ? All[Name & keyof All] : never)
  | (Rules extends { extends: infer Base } ? ComputedIn<Each<Base>, Name> : never);

/** The wildcard that would cover a name: `custom.*` for `custom.plan`. */
type WildcardOver<Name> = Name extends `${infer Head}.${infer Rest}`
  ? `${Head}.${Rest extends `${string}.${string}` ? WildcardOver<Rest> : '*'}`
  : never;

/** A key that is declared by name wins. */
type ComputedFor<Rules, Name> = [ComputedIn<Rules, Name>] extends [never]
  ? ComputedIn<Rules, WildcardOver<Name>>
  : ComputedIn<Rules, Name>;

type TypeOf<T, Name> = unknown extends T
  ? unknown
  : T extends Within<infer Outer, infer Prefix>
    ? Item<TypeOf<Outer, `${Prefix}.${Name & string}`>>
    : [RuleOf<T, Name>] extends [never]
      ? [ComputedFor<T, Name>] extends [never]
        ? At<RowOf<T>, Name>
        : TypeIn<ComputedFor<T, Name>>
      : RuleOf<T, Name> extends { transform: unknown } | { toFilter: unknown }
        ? TypeIn<RuleOf<T, Name>>
        : At<RowOf<T>, RuleOf<T, Name> extends { path: infer Path } ? Path : Name>;

type Equality = 'eq' | 'ne' | 'in' | 'notIn' | 'isNull';
type Range = 'gt' | 'gte' | 'lt' | 'lte' | 'between' | 'notBetween';
type Text =
  | 'contains'
  | 'startsWith'
  | 'endsWith'
  | 'ieq'
  | 'icontains'
  | 'istartsWith'
  | 'iendsWith'
  | 'notContains'
  | 'notIcontains'
  | 'like'
  | 'ilike'
  | 'notLike'
  | 'notIlike';
type Sets = 'has' | 'hasAny' | 'hasAll' | 'hasNone';

/** Decimals, bigints and days are strings too, so a string has ranges. A union of literals is an enum. */
type Suiting<Value> = [Value] extends [boolean]
  ? Equality
  : [Value] extends [string]
    ? string extends Value
      ? Equality | Range | Text
      : Equality
    : [Value] extends [Scalar]
      ? Equality | Range
      : 'isNull';

export type OperatorFor<T, Name, Type = TypeOf<T, Name>> = [RuleOf<T, Name>] extends [
  { operators: readonly (infer Listed)[] },
]
  ? [RuleOf<T, Name>] extends [never]
    ? ByType<Type>
    : Listed
  : ByType<Type>;

type ByType<Type> = unknown extends Type
  ? Equality | Range | Text | Sets | (string & {})
  : | Suiting<Related<Type>>
    | (NonNullable<Type> extends readonly unknown[]
        ? Related<Type> extends Scalar
          ? Sets
          : never
        : never);

type One<Type> = unknown extends Type
  ? Scalar
  : Related<Type> extends Date
    ? Date | string
    : Related<Type> | `${Extract<Related<Type>, string>}`;

export type ValueFor<T, Name, Operator, Value = One<TypeOf<T, Name>>> =
  | undefined
  | (Operator extends 'isNull'
      ? boolean
      : Operator extends 'between' | 'notBetween'
        ? readonly [Value | null | undefined, Value | null | undefined]
        : Operator extends 'in' | 'notIn' | 'hasAny' | 'hasAll' | 'hasNone'
          ? readonly Value[]
          : Operator extends 'eq' | 'ne'
            ? Value | null
            : Operator extends Range | Text | Sets
              ? Value
              : Value | readonly Value[]);
