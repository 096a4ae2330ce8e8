import type { AggregateFunction, BucketUnit } from '../ast/aggregates.js';
import type { Native } from '../ast/filter-object.js';
import type { JsonKeyType } from '../ast/json-types.js';
import type { Pattern } from '../ast/like-pattern.js';
import type { CountMode, Direction, FilterValue, PagingNode } from '../ast/nodes.js';
import type { FacetRange } from '../ast/page.js';
import type { Limits } from '../rules/options.js';
import type { Field, Model, Relation } from '../schema/model.js';
import type { SensitiveNames } from '../schema/sensitive-names.js';

/** A relation as one request sees it: related rows outside `scope` do not exist. */
export interface ScopedRelation extends Relation {
  /**
   * The scope as subqueries, so that it can be applied without joining. The `where` of an
   * `exists`, a count or an include already has it.
   */
  readonly scope?: Where;
  /** The same, for the rows of its junction table. No `where` has it. */
  readonly throughScope?: Where;
  /** The target's soft-deleted rows are to be seen too. */
  readonly withDeleted?: boolean;
  /** The ORM takes this relation's row for granted, and cannot say where rows without one sort. */
  readonly leavesMissingRowsUnplaced?: boolean;
}

/** The relations on the way from one model to another. */
export type Via = readonly ScopedRelation[];

/** The value of a computed field. */
export type Expression =
  | RelatedAggregate
  /** Whether `test` holds. A filter has the test itself in place of this. */
  | { readonly kind: 'exists'; readonly test: Exists | false }
  /** The index of the first of `values` that the field equals, or null. */
  | { readonly kind: 'position'; readonly of: FieldRef; readonly values: readonly FilterValue[] }
  /** Whether two fields of one type compare so. False if either is null. Only a filter has it. */
  | {
      readonly kind: 'comparison';
      readonly comparison: Exclude<Comparison, 'ne'>;
      readonly of: readonly [FieldRef, FieldRef];
    }
  | Score
  /** Zero for a null array. */
  | { readonly kind: 'length'; readonly of: FieldRef }
  | { readonly kind: 'first'; readonly of: readonly FieldRef[]; readonly otherwise?: FilterValue }
  /** Null unless the JSON value has that type. */
  | {
      readonly kind: 'json';
      readonly of: FieldRef;
      readonly keys: readonly string[];
      readonly type: JsonKeyType;
    }
  /** The text in lower case. Only an order, its seeks and its groups have it. */
  | { readonly kind: 'lower'; readonly of: FieldRef }
  /** `inputs` are as in a score. */
  | ({ readonly kind: 'native'; readonly inputs?: string } & NativePiece);

/**
 * An aggregate of the rows of `relation`, which is reached through `via`. Some of those may be
 * to-many relations too, and a row that is reached in several ways counts once.
 */
export interface RelatedAggregate {
  readonly kind: 'aggregate';
  readonly function: AggregateFunction;
  readonly via: Via;
  readonly relation: ScopedRelation;
  /** These two start at the related row. A count has no `of`. */
  readonly of?: FieldRef;
  readonly where: Where;
}

/** The sum of `parts`: a whole number, and never null. */
export interface Score {
  readonly kind: 'score';
  readonly parts: readonly Points[];
  /** What the value depends on beside the row. A cursor is good only for the same. */
  readonly inputs: string;
}

export type Points = number | Choice | BestOfRelated;

export interface Choice {
  readonly kind: 'choice';
  readonly when: ValueTest;
  readonly then: Points;
  readonly otherwise: Points;
}

/** A `match` or an `eq` that is not negated, or any of several. */
export type ValueTest =
  Match | Compare | { readonly kind: 'or'; readonly parts: readonly ValueTest[] };

/** The sum, over `parts`, of the most that any related row has. Zero if there is no such row. */
export interface BestOfRelated {
  readonly kind: 'best';
  readonly via: Via;
  readonly relation: ScopedRelation;
  /** These two start at the related row. */
  readonly where: Where;
  readonly parts: readonly Points[];
}

export interface NativePiece {
  readonly native: Native;
  /** Finds the fields that the piece names. */
  readonly refTo: (path: string) => FieldRef;
}

/** A field of the row itself, or of one that is reached through to-one relations. */
export interface FieldRef {
  readonly via: Via;
  readonly field: Field;
  /** Set for a computed field, whose `via` is empty. */
  readonly expression?: Expression;
  /** True also behind any relation, whose row may be missing. */
  readonly nullable: boolean;
}

export type Comparison = 'eq' | 'ne' | 'gt' | 'gte' | 'lt' | 'lte';

/** A test of one field. */
interface OfField {
  readonly ref: FieldRef;
  /**
   * The test decides access, and is about the value that a row shows, as JavaScript compares it:
   * no collation counts. For a stored value of which that cannot be told, such as one of another
   * type, its answer is `otherwise`. `test` is the positive test that this one is a part of.
   */
  readonly asShown?: { readonly otherwise: boolean; readonly test: FieldTest | NullTest };
}

export interface Compare extends OfField {
  readonly kind: 'compare';
  readonly comparison: Comparison;
  /** For a `datetime`, always a Date. */
  readonly value: FilterValue;
  /** Microseconds past the Date's millisecond, from 1 to 999. */
  readonly micros?: number;
  /** The stored text, where it says more than `value`: all of a float's digits, or a time's spelling. */
  readonly spelling?: string;
  /** The value came from a `position` cell, so it is in the database's terms, not the ORM's. */
  readonly stored?: boolean;
  /** Matches only stored values of another type that sort on that side. Needs `hasOtherTypes`. */
  readonly ofOtherType?: boolean;
}

export interface Membership extends OfField {
  readonly kind: 'in';
  /** Never empty. */
  readonly values: readonly FilterValue[];
  readonly negated: boolean;
  /** The values came from `position` cells. */
  readonly stored?: boolean;
}

/** For an array of text, some item must fit. */
export interface Match extends OfField {
  readonly kind: 'match';
  readonly pattern: Pattern;
  readonly ignoreCase: boolean;
  readonly negated: boolean;
  /** It selects no rows, so no index is of use to it. */
  readonly isForScore?: boolean;
}

/** Whether an array field holds any, or all, of `values`. */
export interface Overlap extends OfField {
  readonly kind: 'overlap';
  readonly needs: 'any' | 'all';
  /** Never empty. */
  readonly values: readonly FilterValue[];
  readonly negated: boolean;
}

/** Negated, it holds wherever the piece is not true. */
export interface NativeTest extends NativePiece {
  readonly kind: 'native';
  readonly negated: boolean;
}

export interface NullTest extends OfField {
  readonly kind: 'null';
  readonly negated: boolean;
}

/** Whether `relation`, reached through the to-one relations `via`, has a row that fits `where`. */
export interface Exists {
  readonly kind: 'exists';
  readonly via: Via;
  readonly relation: ScopedRelation;
  readonly where: Predicate | true;
  readonly negated: boolean;
}

export interface Junction {
  readonly kind: 'and' | 'or';
  /** At least two. */
  readonly parts: readonly Predicate[];
}

/**
 * There is no `not`. `compare`, `in`, `match` and `overlap` are false for null, negated or not;
 * where null rows belong in the result, the plan has a `null` test of its own beside them.
 */
export type Predicate = Junction | Leaf;

export type Leaf = FieldTest | NullTest | Exists | NativeTest;

export type FieldTest = Compare | Membership | Match | Overlap;

/** `true` and `false` are folded away, so they appear only as a whole condition. */
export type Where = Predicate | boolean;

export interface OrderKey {
  readonly ref: FieldRef;
  readonly direction: Direction;
  /** Undefined when there can be no nulls, or when their place is left to the database. */
  readonly nulls: 'first' | 'last' | undefined;
  /** The rows are all null here, or none is, so `nulls` changes nothing but which index fits. */
  readonly nullsSettled?: boolean;
}

/** What to return of one model. */
export interface Selection {
  readonly model: Model;
  /** The dotted path of the relation that leads here. Empty for the route's own model. */
  readonly path: string;
  /** Neither the rules nor the client have narrowed the fields. */
  readonly isWhole: () => boolean;
  /** What is to be taken out of values that are returned whole. */
  readonly sensitive: SensitiveNames;
  /** Each is a `SelectedField`. */
  readonly fields: readonly FieldRef[];
  readonly includes: readonly Include[];
  /** The rules list no field of this model. */
  readonly isOpen: () => boolean;
  /** Whether the model's relation of this name has a scope. */
  readonly hasScope: (relation: string) => boolean;
  /** Each row is to become an entity, so its key is read too. */
  readonly isForEntities: boolean;
  /** The eager relations and default includes that were not asked for. None has any `fields`. */
  readonly unasked: () => Include[];
}

/** For a to-one relation, `order` and `perParent` do not change the result. */
export interface Include {
  readonly relation: ScopedRelation;
  readonly selection: Selection;
  readonly where: Where;
  readonly order: readonly OrderKey[];
  readonly perParent: number | undefined;
  /** The rule or the client chose `order`. Otherwise it is by the key, and an ORM may have its own. */
  readonly isSorted: boolean;
  /** A filter narrows `where` beyond the relation's scope. */
  readonly isFiltered: boolean;
  /** Entities alone: it is read for their load hooks and getters, and is not to be returned. */
  readonly isHidden?: boolean;
}

/** Rows that share the values of `refs`. `order` is over those alone. */
export interface Grouping {
  readonly paths: readonly string[];
  /** One for each path, and then the lower-cased texts that `order` has. */
  readonly refs: readonly FieldRef[];
  readonly order: readonly OrderKey[];
}

/** One result of a summary. `ref` stands for it in `having` and in the order, and has its type. */
interface Result {
  readonly ref: FieldRef;
}

export interface GroupKey extends Result {
  /**
   * Unlike any other, it may be an array, or behind to-many relations. A row is then in one group for
   * each different value that it has, or else under null.
   */
  readonly of: FieldRef;
  /** The key is the first day of the unit that holds the value, or an hour's first instant. A `date` is in no zone. */
  readonly bucket?: { readonly unit: BucketUnit; readonly timeZone: string };
  /** The key is the number of these ascending values that the value has reached. */
  readonly bounds?: readonly FilterValue[];
}

/** Nulls are passed over. With no values, a count is zero and any other is null. */
export interface Aggregate extends Result {
  readonly function: AggregateFunction;
  /** A `count` has none. */
  readonly of?: FieldRef;
}

/** Aggregates for each group of rows that share their `keys`. With no keys, all rows are one group. */
export interface Summary {
  readonly keys: readonly GroupKey[];
  readonly aggregates: readonly Aggregate[];
  readonly having: Where;
  /** No two groups tie in it. */
  readonly order: readonly OrderKey[];
}

/** A summary, with the names that its results have in a response. */
export interface NamedSummary extends Summary {
  readonly keys: readonly (GroupKey & { readonly name: string; readonly path: string })[];
  /** A `count` has no name. One that only `having` uses is not returned. */
  readonly aggregates: readonly (Aggregate & {
    readonly name?: string;
    readonly isReturned: boolean;
  })[];
  /** Its one key is a bucket, and the empty ones are returned too. */
  readonly fill?: Fill;
}

/** Times in the first and the last bucket: instants for hours, else wall times. Without one, the rows decide. */
export interface Fill {
  readonly first: number | undefined;
  readonly last: number | undefined;
}

export interface FacetPlan extends Grouping {
  readonly name: string;
  /** The query's own, unless the facet is multi-select. */
  readonly where: Where;
  /** For a facet with ranges, or of a field with many values. It is read as a summary. */
  readonly key?: GroupKey;
  /** By the value of `key`. */
  readonly ranges?: readonly FacetRange[];
}

/** A query with nothing left to decide, and no way back to the request. */
export interface Plan {
  readonly where: Where;
  /** The part of `where` that is the route's scopes. */
  readonly scope: Where;
  /** A scope or `withFilter` hides some rows from this client. */
  readonly hidesRows: boolean;
  /** A relation in the plan that has a `throughScope`, if any does. */
  readonly scopedJunction: Relation | undefined;
  readonly order: readonly OrderKey[];
  readonly selection: Selection;
  readonly paging: PagingNode['kind'];
  readonly offset: number;
  readonly limit: number;
  readonly count: CountMode;
  readonly hasCursors: boolean;
  readonly limits: Limits;
  readonly facets: readonly FacetPlan[];
  readonly distinct: Grouping | undefined;
  /** Of the rows that share these values, only the first in `order` is kept. */
  readonly firstOf: readonly FieldRef[] | undefined;
  /** For `groupBy`. */
  readonly groups: NamedSummary | undefined;
  /** For `aggregate` alone. */
  readonly totals: NamedSummary | undefined;
  /** What the client's filter and computed fields take for the present moment, if any does. */
  readonly now: Date | undefined;
}

/** Whether the plan's rows stand for groups of the model's rows. */
export const isGrouped = ({ distinct, groups }: Plan): boolean => Boolean(distinct ?? groups);
