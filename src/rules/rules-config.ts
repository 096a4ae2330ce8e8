import type { FieldFunction } from '../ast/aggregates.js';
import type { FilterObject } from '../ast/filter-object.js';
import type { FilterValue, NullsOrder } from '../ast/nodes.js';
import type { Operator } from '../ast/operators.js';
import type { FieldOptions } from '../schema/define-schema.js';
import type { FieldType, Schema } from '../schema/model.js';
import type { ComputedRule } from './computed/computed-rule.js';
import {
  QueryOptions,
  type FilterTools,
  type FromRequest,
  type Scope,
  type SearchOptions,
} from './options.js';

/** What a transform returns in place of a value. */
export interface Verdict {
  readonly verdict: 'skip' | 'refuse';
  readonly reason?: string;
}

export interface TransformTools extends FilterTools {
  /** Leaves the whole condition out. */
  readonly skip: Verdict;
  /** Answers with a 400, with this message under the value's path. */
  refuse(reason: string): Verdict;
}

export interface FilterRule {
  /** What clients write. */
  readonly name: string;
  /** The dotted path in the model, when `name` is an alias. */
  readonly path?: string;
  /** Default: all that suit the field's type, except ranges on text. */
  readonly operators?: readonly (Operator | (string & {}))[];
  /** What `filter[name]=value` means. Default `eq`. */
  readonly bareOperator?: Operator;
  /** A value, or an object of operators, that holds unless the client filters by this field. A function may give `undefined`, for none. */
  readonly default?: FromRequest<unknown> | NonNullable<unknown> | null;
  /** The client must filter by this field, outside any `or` and `not`. */
  readonly required?: boolean;
  /** class-validator decorators that each value must satisfy, such as `Max(5)`. */
  readonly constraints?: readonly PropertyDecorator[];
  /** Shown in the OpenAPI document. */
  readonly description?: string;
  /** The type of a custom filter's value. Default `string`. */
  readonly type?: FieldType | FieldOptions;
  /** Changes each value as it was sent. The result is then read by the field's type. */
  transform?(
    text: string,
    tools: TransformTools,
  ): FilterValue | bigint | Verdict | Promise<FilterValue | bigint | Verdict>;
  /** Makes this a custom filter: `name` is no field, and stands for the filter returned. */
  toFilter?(
    value: FilterValue | readonly FilterValue[],
    operator: Operator,
    tools: FilterTools,
  ): FilterObject | Promise<FilterObject>;
}

export interface SortRule {
  /** What clients write. */
  readonly name: string;
  /** The dotted path in the model, when `name` is an alias. */
  readonly path?: string;
  /** Makes this a custom sort, such as `lastName,firstName`. `-name` turns each key round. */
  readonly by?: string;
  /** Default `last`, in both directions. `native` leaves it to the database. */
  readonly nulls?: NullsOrder;
  /** Orders by the lower-cased text. */
  readonly ignoreCase?: boolean;
  /** Shown in the OpenAPI document. */
  readonly description?: string;
}

export interface FieldRule {
  /** What clients write, and the key in rows. After a relation's path, it is a key in the related rows. */
  readonly name: string;
  /** The dotted path in the model, when `name` is an alias. */
  readonly path?: string;
}

export interface SearchRule extends SearchOptions {
  /** What clients write. */
  readonly name: string;
  /** The dotted path in the model, when `name` is an alias. */
  readonly path?: string;
  /** How many times a match in this field counts in `{ relevance: true }`. A whole number; default 1. */
  readonly weight?: number;
}

export interface FacetRule {
  /** What clients write, and the key in `meta.facets`. */
  readonly name: string;
  /** The dotted path in the model, when `name` is an alias. */
  readonly path?: string;
  /** Counts as if the client had no condition on this field, so that other choices stay in view. */
  readonly multiSelect?: boolean;
  /** Ascending numbers or times. `[10, 50]` counts the rows below 10, from 10 to below 50, and from 50. */
  readonly ranges?: readonly (number | bigint | string | Date)[];
}

export interface GroupRule {
  /** What clients write, and the key in a response. */
  readonly name: string;
  /** The dotted path in the model, when `name` is an alias. */
  readonly path?: string;
}

export interface AggregateRule extends GroupRule {
  /** Default: all that suit the field's type. */
  readonly functions?: readonly FieldFunction[];
}

/** A to-one relation takes only `trim: 'keepParents'`. */
export interface IncludeRule {
  /** The relation's dotted path. */
  readonly name: string;
  /** Written like the `sort` parameter, with the related model's fields. */
  readonly sort?: string;
  /** The most rows for each parent. */
  readonly limit?: number;
  /** The client's filters on the relation also trim its rows; parents left with none go or stay. */
  readonly trim?: 'dropParents' | 'keepParents';
  /** For `include[name][filter]`. Paths start at the related model. */
  readonly filters?: readonly (string | Omit<FilterRule, 'default' | 'required'>)[];
  /** For `include[name][sort]`. With this or `filters`, clients may send `include[name][limit]` too. */
  readonly sorts?: readonly (string | SortRule)[];
}

/**
 * What clients may ask of a route. Whatever is not listed is refused.
 * It is a class only so that it can be imported plainly and used as a handler's parameter type.
 */
export abstract class RulesConfig extends QueryOptions {
  /**
   * Rules to build on, in order. Lists add up, scopes all hold, and anything else is replaced.
   * A base that two of them share counts once.
   */
  declare readonly extends?: RulesConfig | readonly RulesConfig[];
  /**
   * Without it, values stay text until an adapter types them from its own model.
   * Wrong values are then reported only once the request's names are right.
   */
  declare readonly schema?: Schema;
  /** Fields that are not stored. The lists below say what clients may do with them. */
  declare readonly computed?: Readonly<Record<string, ComputedRule>>;
  declare readonly filters?: readonly (string | FilterRule)[];
  declare readonly sorts?: readonly (string | SortRule)[];
  /** The fields that clients may choose among. */
  declare readonly fields?: readonly (string | FieldRule)[];
  /** What every row holds, whatever the client sends. */
  declare readonly select?: readonly (string | FieldRule)[];
  declare readonly includes?: readonly (string | IncludeRule)[];
  /** The fields that `search` looks in. */
  declare readonly search?: readonly (string | SearchRule)[];
  declare readonly facets?: readonly (string | FacetRule)[];
  declare readonly distinct?: readonly string[];
  /** `distinct` returns the first whole row of each combination, in the query's order. */
  declare readonly distinctRows?: boolean;
  /** The fields for `aggregate` and `having`. With these or `groups`, clients may also `count`. */
  declare readonly aggregates?: readonly (string | AggregateRule)[];
  /**
   * The fields for `groupBy`.
   *
   * Buckets need no time zone tables: the SQL has Node's clock changes from 1900 to 2100, which
   * take about 0.1 s to compute once for each zone. Other years get the nearest offset. MongoDB
   * uses its own data. `infinity` is a bucket of its own, and MySQL's zero dates are in the null
   * group.
   */
  declare readonly groups?: readonly (string | GroupRule)[];
  /** What people see in place of a name, in `describeRules` and in CSV headers. */
  declare readonly labels?: Readonly<Record<string, string>>;
  /** Written like the `sort` parameter. It may use fields that `sorts` does not list. */
  declare readonly defaultSort?: string;
  /** Keys that follow every sort, unless it already has their field. */
  declare readonly appendSort?: string;
  /** What rows hold unless the client chooses. Default: `fields`, less the computed ones. */
  declare readonly defaultFields?: readonly string[];
  /** Included unless the client sends `include`. */
  declare readonly defaultIncludes?: readonly string[];
  /** Holds only when the client sends no filter at all. */
  declare readonly initialFilter?: FilterObject | FromRequest<FilterObject>;
  /**
   * By a parameter of the route's path: the field that must equal it, as in a scope.
   * Scope functions run only once the path has been accepted.
   */
  declare readonly pathFilters?: Readonly<Record<string, string>>;
  /** By dotted path: the related rows that exist, as far as this route's clients can tell. */
  declare readonly relationScopes?: Readonly<Record<string, Scope>>;
  /** The relations behind which soft-deleted rows are shown, by dotted path. */
  declare readonly withDeleted?: readonly string[];
  /** Clients may send `deleted=with` or `deleted=only`, for the route's own soft-deleted rows. */
  declare readonly deletedParam?: boolean;
  /** Turns paging off: every matching row is returned, and more than this many is a 400. */
  declare readonly unpaged?: number;
}

/** Rules, or a function that chooses among constant rules for each request. */
export type RulesSource = RulesConfig | FromRequest<RulesConfig>;
