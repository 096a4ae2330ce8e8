import type { FilterObject, Native } from '../../ast/filter-object.js';
import type { FilterValue } from '../../ast/nodes.js';
import type { FieldOptions } from '../../schema/define-schema.js';
import type { FieldType } from '../../schema/model.js';
import type { FromRequest } from '../options.js';

/** The related rows that an aggregate covers: those in the relation's scope that fit `where`. */
interface OverRelatedRows {
  readonly where?: FilterObject | FromRequest<FilterObject>;
}

export type ComputedRule =
  /** The number of rows in a to-many relation. */
  | ({ readonly count: string } & OverRelatedRows)
  /** `sum`, `avg`, `min` and `max` take the path of a field behind one to-many relation, and are null over no values. */
  | ({ readonly sum: string } & OverRelatedRows)
  | ({ readonly avg: string } & OverRelatedRows)
  | ({ readonly min: string } & OverRelatedRows)
  | ({ readonly max: string } & OverRelatedRows)
  /** How well the row matches `search`, by the `weight`s of the search fields. Zero with no search. */
  | { readonly relevance: true }
  /** The number of items in an array field. */
  | { readonly length: string }
  /** The first of these fields that is not null. For times, `otherwise` may be `now`. */
  | { readonly firstOf: readonly string[]; readonly otherwise?: FilterValue }
  /** A dotted path that starts at a JSON field. A value of another type reads as null. */
  | { readonly json: string; readonly type: 'string' | 'float' | 'boolean' }
  | (Omit<Native, 'prisma'> & { readonly type: FieldType | FieldOptions });
