import type { FilterObject } from '../../ast/filter-object.js';
import type { JsonKeyType } from '../../ast/json-types.js';
import type { FilterValue } from '../../ast/nodes.js';
import type { FilterTools, FromRequest } from '../options.js';
import type { NativeRule } from './native-rule.js';

/** The related rows that an aggregate covers: those in the relation's scope that fit `where`. */
interface OverRelatedRows {
  readonly where?: FilterObject | FromRequest<FilterObject>;
  /** The value in place of null. For times, it may be `now`. */
  readonly otherwise?: FilterValue;
}

/** The type of one key for one request, or `undefined` if there is no such key. */
type KeyTypeFunction = (
  key: string,
  tools: FilterTools,
) => JsonKeyType | null | undefined | Promise<JsonKeyType | null | undefined>;

export type ComputedRule =
  /** The number of rows in a to-many relation. Behind several, each row of the last counts once. */
  | ({ readonly count: string } & OverRelatedRows)
  /** Whether a relation has a row. */
  | ({ readonly exists: string } & OverRelatedRows)
  /** The number of different values that a field behind a to-many relation has, null aside. */
  | ({ readonly countDistinct: string } & OverRelatedRows)
  /** `sum`, `avg`, `min` and `max` take the path of a field behind a to-many relation, and are null over no values. */
  | ({ readonly sum: string } & OverRelatedRows)
  | ({ readonly avg: string } & OverRelatedRows)
  | ({ readonly min: string } & OverRelatedRows)
  | ({ readonly max: string } & OverRelatedRows)
  /** How well the row matches `search`, by the `weight`s of the search fields. Zero with no search. */
  | { readonly relevance: true }
  /** The index of a field's value in a list, or null: a custom order. */
  | { readonly position: string; readonly in: readonly (FilterValue | bigint)[] }
  /** The number of items in an array field. */
  | { readonly length: string }
  /** The first of these fields that is not null. For times, `otherwise` may be `now`. */
  | { readonly firstOf: readonly string[]; readonly otherwise?: FilterValue }
  /**
   * A dotted path or an array of keys that starts at a JSON field. A value of another type reads as
   * null. Under a name such as `custom.*`, each key there is a field, and `type` may be a function.
   */
  | { readonly json: string | readonly string[]; readonly type: JsonKeyType | KeyTypeFunction }
  | NativeRule;
