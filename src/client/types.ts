type Scalar = string | number | boolean | bigint | Date;
type Item<T> = T extends readonly (infer Element)[] ? Element : T;
type Related<T> = unknown extends T ? unknown : NonNullable<Item<NonNullable<Awaited<T>>>>;
type Shallower = [never, 0, 1, 2];

/** The dotted paths of a model type, through up to three relations. */
type Paths<Row, Depth extends number = 3> = unknown extends Row
  ? string
  : Row extends Scalar
    ? never
    : {
        [Name in keyof Row & string]-?:
          | Name
          | (Depth extends 0 ? never : `${Name}.${Paths<Related<Row[Name]>, Shallower[Depth]>}`);
      }[keyof Row & string];

/** The type at a path. Behind a to-many relation it is a list. */
type At<Row, Path> = unknown extends Row
  ? unknown
  : Path extends keyof Row
    ? Row[Path]
    : Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
      ? NonNullable<Row[Head]> extends readonly unknown[]
        ? Item<At<Related<Row[Head]>, Rest>>[]
        : At<Related<Row[Head]>, Rest>
      : unknown;

type OwnFields<Row> = unknown extends Row
  ? string
  : {
      [Name in keyof Row & string]-?: unknown extends Row[Name]
        ? Name
        : Related<Row[Name]> extends Scalar
          ? Name
          : never;
    }[keyof Row & string];

/** Every option of the rules. The client imports nothing, so a test holds this to `RulesConfig`. */
type RulesKey =
  | 'extends'
  | 'schema'
  | 'computed'
  | 'filters'
  | 'sorts'
  | 'fields'
  | 'includes'
  | 'search'
  | 'facets'
  | 'distinct'
  | 'defaultSort'
  | 'appendSort'
  | 'defaultFields'
  | 'defaultIncludes'
  | 'initialFilter'
  | 'relationScopes'
  | 'withDeleted'
  | 'unpaged'
  | 'defaultPerPage'
  | 'maxPerPage'
  | 'sensitiveFields'
  | 'timeZone'
  | 'blankFilters'
  | 'unknownParams'
  | 'ignoreParams'
  | 'forbiddenParams'
  | 'lenient'
  | 'scope'
  | 'requestFields'
  | 'operators'
  | 'customOperators'
  | 'searchDefaults'
  | 'cursor'
  | 'cursorSecret'
  | 'counts'
  | 'baseUrl'
  | 'syntax'
  | 'statementTimeout'
  | 'limits';

type Allowed = readonly (string | { name: string })[];

/** A model may have members of these names too, but then it has others that no rules have. */
type IsRules<T> = T extends
  | { schema: { model: { fields: object; relations: object } } }
  | { filters: readonly [] | readonly [unknown, ...unknown[]] }
  | { sorts: readonly [] | readonly [unknown, ...unknown[]] }
  ? true
  : T extends
        | { schema: { model: object } }
        | { extends: object }
        | { filters: Allowed }
        | { sorts: Allowed }
    ? keyof T extends RulesKey
      ? true
      : false
    : false;

type RowOf<T> =
  IsRules<T> extends false
    ? T
    : T extends { schema: { '~row'?: infer Row } }
      ? Row
      : T extends { extends: infer Base }
        ? RowOf<Base>
        : unknown;

type Entries<Rules, List extends string> =
  | (Rules extends Record<List, readonly (infer Entry)[]> ? Entry : never)
  | (Rules extends { extends: infer Base } ? Entries<Base, List> : never);

type NameOf<Entry, Row> = Entry extends { name: infer Name extends string }
  ? Name
  : Entry extends '*'
    ? OwnFields<Row>
    : Entry extends `${infer Prefix}.*`
      ? `${Prefix}.${OwnFields<unknown extends At<Row, Prefix> ? unknown : Related<At<Row, Prefix>>>}`
      : Entry & string;

type Sensitive<Rules> = 'password' | 'passwordHash' | (Entries<Rules, 'sensitiveFields'> & string);

/** A model type or rules, seen from the rows of the relation at `Prefix`. */
export interface Within<T, Prefix extends string> {
  readonly '~within': [T, Prefix];
}

type Below<Name, Prefix extends string> = string extends Name
  ? string
  : Name extends `${Prefix}.${infer Rest}`
    ? Rest
    : never;

/** The names that `T`, a model type or rules, allows for one purpose. */
export type Names<T, List extends string> = unknown extends T
  ? string
  : T extends Within<infer Outer, infer Prefix>
    ? Below<Names<Outer, List>, Prefix>
    : IsRules<T> extends true
      ? Exclude<NameOf<Entries<T, List>, RowOf<T>>, Sensitive<T> | `${string}.${Sensitive<T>}`>
      : Paths<T>;

type IsPath<Row, Path> = unknown extends Row
  ? true
  : Row extends Scalar
    ? never
    : Path extends keyof Row
      ? true
      : Path extends `${infer Head extends keyof Row & string}.${infer Rest}`
        ? IsPath<Related<Row[Head]>, Rest>
        : never;

type IsName<T, List extends string, Name extends string> = unknown extends T
  ? true
  : T extends Within<infer Outer, infer Prefix>
    ? IsName<Outer, List, `${Prefix}.${Name}`>
    : IsRules<T> extends true
      ? Name extends Names<T, List>
        ? true
        : never
      : IsPath<T, Name>;

type Wrong<T, List extends string, Name, Sign extends string> = Name extends string
  ? true extends IsName<T, List, Name extends `${Sign}${infer Bare}` ? Bare : Name>
    ? never
    : Name
  : never;

/** `unknown` if `Name` is among `Names`, else `never`. It follows that one path, and lists no others. */
export type Known<T, List extends string, Name, Sign extends string = ''> = [
  Wrong<T, List, Name, Sign>,
] extends [never]
  ? unknown
  : never;

/** The same for `ToMany`. Rules have few names, so they go by that list. */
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
}

/** The type of a custom filter or a computed field, as far as its rule states it. */
type TypeIn<Rule> = Rule extends { count: string } | { length: string }
  ? number
  : Rule extends { type: infer Type extends string }
    ? Type extends keyof Declared
      ? Declared[Type]
      : string
    : unknown;

type ComputedIn<Rules, Name> =
  | (Rules extends { computed: infer All } ? All[Name & keyof All] : never)
  | (Rules extends { extends: infer Base } ? ComputedIn<Base, Name> : never);

type TypeOf<T, Name> = unknown extends T
  ? unknown
  : T extends Within<infer Outer, infer Prefix>
    ? Item<TypeOf<Outer, `${Prefix}.${Name & string}`>>
    : [RuleOf<T, Name>] extends [never]
      ? [ComputedIn<T, Name>] extends [never]
        ? At<RowOf<T>, Name>
        : TypeIn<ComputedIn<T, Name>>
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
        ? readonly [Value | undefined, Value | undefined]
        : Operator extends 'in' | 'notIn' | 'hasAny' | 'hasAll' | 'hasNone'
          ? readonly Value[]
          : Operator extends 'eq' | 'ne'
            ? Value | null
            : Value);
