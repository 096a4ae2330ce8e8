import type { AggregateFunction } from '../ast/aggregates.js';
import type { Pattern } from '../ast/like-pattern.js';
import type { CountMode, Direction } from '../ast/nodes.js';
import type { FacetRange } from '../ast/page.js';
import type { Comparison } from '../plan/plan.js';
import type { EnumValue, FieldType } from '../schema/model.js';
import type { BucketUnit } from '../ast/aggregates.js';

/** `bigint`, `decimal`, `date` and `datetime` values are text. A `datetime` is ISO 8601 in UTC. */
export type ResolvedValue = string | number | boolean;

export interface ResolvedField {
  /** Dotted, from the row at hand. Behind a missing object, the field is null. */
  readonly path: string;
  readonly type: FieldType;
  readonly nullable: boolean;
  /** The names of the to-one relations that `path` starts with, if any. */
  readonly via?: readonly string[];
  /** It holds a list of values of its type. */
  readonly array?: true;
  /** The members of an `enum`, in the order that they sort. */
  readonly members?: readonly EnumValue[];
  /** The digits that a `decimal` has after the point. */
  readonly scale?: number;
  /** The value is not simply the one at `path`, and must be worked out. */
  readonly computed?: ResolvedComputation;
}

export type ResolvedComputation =
  /** The number of rows in the to-many relation at `path` that fit `where`. */
  | { readonly kind: 'count'; readonly path: string; readonly where: ResolvedFilter }
  /** The same, or a function of the field `of` in those rows. `path` may start with to-one relations. */
  | {
      readonly kind: 'aggregate';
      readonly function: Exclude<AggregateFunction, 'countDistinct'>;
      readonly path: string;
      readonly of: ResolvedField | null;
      readonly where: ResolvedFilter;
      /** Unless the row at hand fits this, a relation on the way is out of scope, and there are no rows. */
      readonly reachable: ResolvedFilter;
    }
  /** The number of items in an array field; zero for null. */
  | { readonly kind: 'length'; readonly of: ResolvedField }
  /** The text in lower case, for a sort with `ignoreCase`. */
  | { readonly kind: 'lower'; readonly of: ResolvedField }
  /** The first of the fields that is not null. */
  | {
      readonly kind: 'first';
      readonly of: readonly ResolvedField[];
      readonly otherwise: ResolvedValue | null;
    }
  /** The value at `keys` inside a JSON field; null unless it has the computed field's type. */
  | { readonly kind: 'json'; readonly of: ResolvedField; readonly keys: readonly string[] }
  /** The relevance: the sum of `parts`. */
  | { readonly kind: 'score'; readonly parts: readonly ResolvedPoints[] }
  /** A field behind a relation that has a scope: null unless the row at hand fits `where`. */
  | { readonly kind: 'scoped'; readonly of: ResolvedField; readonly where: ResolvedFilter };

export type ResolvedPoints =
  | number
  | {
      readonly kind: 'choice';
      readonly when: ResolvedFilter;
      readonly then: ResolvedPoints;
      readonly otherwise: ResolvedPoints;
    }
  /** The sum, over `parts`, of the most that any row at `path` has. The other members are an aggregate's. */
  | {
      readonly kind: 'best';
      readonly path: string;
      readonly where: ResolvedFilter;
      readonly reachable: ResolvedFilter;
      readonly parts: readonly ResolvedPoints[];
    };

type Test<Details> = ResolvedField & Readonly<Details>;

/** `compare`, `in`, `match` and `overlap` are false for null, negated or not. */
export type ResolvedFilter =
  | { readonly kind: 'constant'; readonly value: boolean }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly ResolvedFilter[] }
  | Test<{ kind: 'compare'; comparison: Comparison; value: ResolvedValue }>
  | Test<{ kind: 'in'; values: readonly ResolvedValue[]; negated: boolean }>
  | Test<{ kind: 'match'; pattern: Pattern; ignoreCase: boolean; regex: string; negated: boolean }>
  | Test<{
      kind: 'overlap';
      needs: 'any' | 'all';
      values: readonly ResolvedValue[];
      negated: boolean;
    }>
  | Test<{ kind: 'null'; negated: boolean }>
  | {
      readonly kind: 'exists';
      /** The path of a relation. The paths in `where` start at its rows. */
      readonly path: string;
      readonly via?: readonly string[];
      readonly many: boolean;
      readonly where: ResolvedFilter;
      readonly negated: boolean;
    };

export interface ResolvedSortKey extends ResolvedField {
  readonly direction: Direction;
  /** In the result, whatever the direction. */
  readonly nulls: 'first' | 'last';
}

export interface ResolvedSelection {
  readonly fields: readonly (ResolvedField & {
    /** On an `opaque` field: the sensitive names to take out of its value, at any depth. */
    readonly omit?: readonly string[];
  })[];
  readonly includes: readonly ResolvedInclude[];
}

export interface ResolvedInclude {
  /** The relation's name. The paths below start at its rows. */
  readonly path: string;
  readonly many: boolean;
  /** A related row that does not fit is left out, or is null. */
  readonly where: ResolvedFilter;
  readonly order: readonly ResolvedSortKey[];
  /** The most rows for each parent. */
  readonly limit: number | null;
  readonly select: ResolvedSelection;
}

export interface ResolvedFacet extends ResolvedField {
  /** Its key in a response, where that is not `path`. */
  readonly name?: string;
  /** For a multi-select facet: the rows to count, in place of the query's `where`. */
  readonly where?: ResolvedFilter;
  /** The entries of a range facet, in order. Each counts the rows that fit its `where` too. */
  readonly ranges?: readonly (FacetRange & { readonly where: ResolvedFilter })[];
}

export interface ResolvedGroupKey {
  /** Its key in a group. */
  readonly name: string;
  readonly of: ResolvedField;
  /** The value is the first day of the unit that holds the field's, in that zone, or an hour's first instant. Weeks start on Monday. */
  readonly bucket: { readonly unit: BucketUnit; readonly timeZone: string } | null;
}

export interface ResolvedAggregate {
  /** What `having` and the order call it, such as `sum(total)`. */
  readonly id: string;
  readonly function: AggregateFunction;
  /** The field's key in a response, below the function's. Both this and `of` are null for `count`. */
  readonly name: string | null;
  readonly of: ResolvedField | null;
  /** False if only `having` needs it. */
  readonly returned: boolean;
}

export interface ResolvedSummary {
  /** With none, the aggregates are over all the matching rows, and go beside the page. */
  readonly keys: readonly ResolvedGroupKey[];
  readonly aggregates: readonly ResolvedAggregate[];
  /** The `path`s in these two are the `name` of a key or the `id` of an aggregate. */
  readonly having: ResolvedFilter;
  readonly order: readonly ResolvedSortKey[];
}

/** The whole meaning of a query, as data that JSON keeps. */
export interface ResolvedQuery {
  /** The filter, the defaults, the search and the scopes. */
  readonly where: ResolvedFilter;
  /** No two rows tie in it. */
  readonly order: readonly ResolvedSortKey[];
  readonly select: ResolvedSelection;
  /** The rows are the distinct combinations of the selected fields. */
  readonly distinct: boolean;
  readonly window: {
    readonly offset: number;
    readonly limit: number;
    /** The route does not page, so more than `limit` rows are to be refused, not cut off. */
    readonly unpaged?: true;
  };
  readonly count: CountMode;
  readonly facets: readonly ResolvedFacet[];
  /** Of the rows that share these values, only the first in `order` is kept, and counted. */
  readonly firstOf?: readonly ResolvedField[];
  /** For `aggregate` and `groupBy`. If it has keys, `window` and `count` are about its groups. */
  readonly summary?: ResolvedSummary;
}
