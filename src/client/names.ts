import type { At, OwnFields, Paths, Related, Scalar } from './model-paths.js';

/** Every option of the rules. The client imports nothing, so a test holds this to `RulesConfig`. */
type RulesKey =
  | 'extends'
  | 'schema'
  | 'computed'
  | 'filters'
  | 'sorts'
  | 'fields'
  | 'select'
  | 'includes'
  | 'search'
  | 'facets'
  | 'distinct'
  | 'distinctRows'
  | 'aggregates'
  | 'groups'
  | 'defaultSort'
  | 'appendSort'
  | 'defaultFields'
  | 'defaultIncludes'
  | 'initialFilter'
  | 'pathFilters'
  | 'relationScopes'
  | 'withDeleted'
  | 'deletedParam'
  | 'labels'
  | 'unpaged'
  | 'defaultPerPage'
  | 'maxPerPage'
  | 'sensitiveFields'
  | 'timeZone'
  | 'timeZoneParam'
  | 'blankFilters'
  | 'unknownParams'
  | 'ignoreParams'
  | 'forbiddenParams'
  | 'lenient'
  | 'scope'
  | 'requestFields'
  | 'models'
  | 'operators'
  | 'customOperators'
  | 'searchDefaults'
  | 'cursor'
  | 'cursorSecret'
  | 'counts'
  | 'baseUrl'
  | 'syntax'
  | 'statementTimeout'
  | 'parallelStatements'
  | 'onStatement'
  | 'limits';

type Allowed = readonly (string | { name: string })[];

/** A model may have members of these names too, but then it has others that no rules have. */
export type IsRules<T> = T extends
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

/** The row of the last schema that some rules, or a list of them, have. */
export type SchemaRow<Rules> = Rules extends { schema: { readonly '~row'?: infer Row } }
  ? Row
  : Rules extends { extends: infer Base }
    ? SchemaRow<Base>
    : Rules extends readonly [...infer Earlier, infer Last]
      ? unknown extends SchemaRow<Last>
        ? SchemaRow<Earlier>
        : SchemaRow<Last>
      : unknown;

export type RowOf<T> = IsRules<T> extends false ? T : SchemaRow<T>;

/** The rules that `extends` holds, as a union. */
export type Each<Base> = Base extends readonly (infer One)[] ? One : Base;

export type Entries<Rules, List extends string> =
  | (Rules extends Record<List, readonly (infer Entry)[]> ? Entry : never)
  | (Rules extends { extends: infer Base } ? Entries<Each<Base>, List> : never);

type ParamNames<Rules> =
  | (Rules extends { computed: infer Computed } ? DeclaredBy<Computed[keyof Computed]> : never)
  | (Rules extends { extends: infer Base } ? ParamNames<Each<Base>> : never);

type DeclaredBy<Rule> = Rule extends { params: infer Params } ? keyof Params & string : never;

type ParamValue = string | number | bigint | boolean | Date;

/** Values for the parameters that `T` declares, if it is rules. */
export type ParamsOf<T> = {
  readonly [Name in IsRules<T> extends true ? ParamNames<T> : string]?:
    ParamValue | readonly ParamValue[] | null | undefined;
};

export type ComputedNames<Rules> =
  | (Rules extends { computed: infer Computed } ? keyof Computed : never)
  | (Rules extends { extends: infer Base } ? ComputedNames<Each<Base>> : never);

/** The names that a wildcard such as `custom.*` stands for. */
export type AnyKey<Name> = Name extends `${infer Prefix}.*` ? `${Prefix}.${string}` : never;

type NameOf<Entry, Row, Computed> = Entry extends { name: infer Name extends string }
  ? Name | AnyKey<Name>
  : Entry extends Extract<Computed, `${string}.*`>
    ? AnyKey<Entry>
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
      ? Exclude<
          NameOf<Entries<T, List>, RowOf<T>, ComputedNames<T>>,
          Sensitive<T> | `${string}.${Sensitive<T>}`
        >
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

/** An embedded object's name selects its parts. */
type IsStart<Name extends string, Listed> = Listed extends `${Name}.${string}` ? true : never;

type IsName<T, List extends string, Name extends string> = unknown extends T
  ? true
  : T extends Within<infer Outer, infer Prefix>
    ? IsName<Outer, List, `${Prefix}.${Name}`>
    : IsRules<T> extends true
      ? Name extends Names<T, List>
        ? true
        : List extends 'fields'
          ? IsStart<Name, Names<T, List>>
          : never
      : IsPath<T, Name>;

/** `unknown` for a name that is known only at run time, which is left to the server to check. */
export type AtRunTime<Name> = string extends Name ? unknown : never;

/** A filter's name also decides its operators, so `where` has signatures of its own for such names. */
type IsUsable<T, List extends string, Name extends string> = string extends Name
  ? List extends 'filters'
    ? IsName<T, List, Name>
    : true
  : IsName<T, List, Name>;

type Wrong<T, List extends string, Name, Sign extends string> = Name extends string
  ? true extends IsUsable<T, List, Name extends `${Sign}${infer Bare}` ? Bare : Name>
    ? never
    : Name
  : never;

/** `unknown` if `Name` is among `Names`, else `never`. It follows that one path, and lists no others. */
export type Known<T, List extends string, Name, Sign extends string = ''> = [
  Wrong<T, List, Name, Sign>,
] extends [never]
  ? unknown
  : never;
