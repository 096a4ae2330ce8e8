import type { AggregateNode } from './aggregates.js';
import type { Native } from './filter-object.js';
import type { JsonKeyType } from './json-types.js';
import type { OperatorTaking, Quantifier } from './operators.js';

/**
 * A value in the type of its field. `bigint`, `decimal` and `date` values are strings.
 * A `datetime` is a `Date`, or a string where a `Date` would lose something:
 * a whole day (`2024-03-31`), or an instant finer than a millisecond (ISO 8601, in UTC).
 * For both types, several whole days are their first and last: `2024-03-01/2024-03-31`.
 */
export type FilterValue = string | number | boolean | Date;

interface Condition<Name, Value> {
  readonly kind: 'condition';
  /** The dotted path in the model, aliases resolved. In a quantifier it starts at the related row. */
  readonly path: string;
  readonly operator: Name;
  readonly value: Value;
  /** Set where the app's own filter names a JSON key to which the rules give no constant type. */
  readonly keyType?: JsonKeyType;
}

export type ConditionNode =
  | Condition<OperatorTaking<'one'>, FilterValue>
  | Condition<OperatorTaking<'two'>, readonly [FilterValue, FilterValue]>
  | Condition<OperatorTaking<'many'>, readonly FilterValue[]>;

export const COMPARING_OPERATORS = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte'] as const;

/** One field against another, as the app writes with `field()`. No client can send one. */
export interface ComparisonNode {
  readonly kind: 'comparison';
  readonly path: string;
  readonly operator: (typeof COMPARING_OPERATORS)[number];
  /** The other field's path. It starts where `path` does. */
  readonly other: string;
}

/**
 * One filter object. Behind a to-many relation, the positive conditions that are direct members
 * of the same `and` hold for the same related row, so nested `and` nodes must not be merged.
 */
export interface AndNode {
  readonly kind: 'and';
  readonly filters: readonly FilterNode[];
  /** Marks a scope, which no client sent and no change to the query removes. */
  readonly scope?: true;
  /** Marks what a custom filter or operator stands for, with its name or its field's path. */
  readonly custom?: string;
}

export interface OrNode {
  readonly kind: 'or';
  readonly filters: readonly FilterNode[];
}

export interface NotNode {
  readonly kind: 'not';
  readonly filter: FilterNode;
}

export interface QuantifierNode {
  readonly kind: Quantifier;
  /** The dotted path of a to-many relation. In a scope from CASL, it may be a to-one. */
  readonly path: string;
  readonly filter: FilterNode;
}

export interface NativeNode {
  readonly kind: 'native';
  readonly native: Native;
}

export type FilterNode =
  ConditionNode | ComparisonNode | AndNode | OrNode | NotNode | QuantifierNode | NativeNode;

export type Direction = 'asc' | 'desc';
export type NullsOrder = 'last' | 'first' | 'native';

export interface SortNode {
  readonly kind: 'sort';
  readonly path: string;
  readonly direction: Direction;
  readonly nulls: NullsOrder;
  /** The order is that of the lower-cased text. */
  readonly ignoreCase?: true;
  /** Set when groups are sorted by an aggregate. `path` is then its text, such as `sum(total)`. */
  readonly aggregate?: AggregateNode;
}

/** A condition on groups. Its `path` is the aggregate's text, such as `sum(total)`. */
export type HavingNode = ConditionNode & { readonly aggregate: AggregateNode };

/** `only` returns the named fields; `except` returns the default fields without them. */
export interface FieldsNode {
  readonly kind: 'only' | 'except';
  /** A field that has a public name stands here under that name. */
  readonly paths: readonly string[];
}

/** What a client asked of one to-many include. The paths in `filter` and `sort` start at its rows. */
export interface IncludeQueryNode {
  readonly kind: 'include';
  readonly path: string;
  readonly filter: AndNode;
  /** Empty for the order of the include's rule. */
  readonly sort: readonly SortNode[];
  /** The most rows for each parent. */
  readonly limit?: number;
}

/** With `all`, the route does not page, and `perPage` is the most rows that it returns. */
export type PagingNode =
  | { readonly kind: 'page'; readonly page: number; readonly perPage: number }
  | { readonly kind: 'offset'; readonly offset: number; readonly perPage: number }
  | { readonly kind: 'cursor'; readonly cursor: string; readonly perPage: number }
  | { readonly kind: 'all'; readonly perPage: number };

export type CountMode = 'exact' | 'estimated' | 'none';

export const andNode = (filters: readonly FilterNode[]): AndNode =>
  Object.freeze({ kind: 'and', filters: Object.freeze(filters) });
