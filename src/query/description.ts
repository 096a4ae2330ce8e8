import type { BucketUnit, FieldFunction } from '../ast/aggregates.js';
import type { FacetRange } from '../ast/page.js';
import type { EnumValue, FieldType } from '../schema/model.js';

export interface Described {
  /** What clients write. */
  readonly name: string;
  /** Default: the name. */
  readonly label: string;
}

export interface DescribedFilter extends Described {
  /** For an array field, that of its items. `varies` is for a wildcard whose `type` is a function. */
  readonly type: FieldType | 'relation' | 'varies';
  readonly nullable: boolean;
  /** Built-in and custom. */
  readonly operators: readonly string[];
  /** The members of an enum. */
  readonly values?: readonly EnumValue[];
  readonly array?: true;
  readonly required?: true;
  readonly description?: string;
}

/** All that clients may ask of a route, as JSON. */
export interface RulesDescription {
  readonly filters: readonly DescribedFilter[];
  readonly sorts: readonly Described[];
  readonly fields: readonly Described[];
  readonly includes: readonly Described[];
  readonly search: readonly Described[];
  readonly facets: readonly (Described & { readonly ranges?: readonly FacetRange[] })[];
  /** `buckets` is there for a date or a time. */
  readonly groups: readonly (Described & { readonly buckets?: readonly BucketUnit[] })[];
  readonly aggregates: readonly (Described & { readonly functions: readonly FieldFunction[] })[];
  /** The parameters of computed fields, if there are any. One is `required` only when its field is used. */
  readonly params?: readonly (Described &
    Pick<DescribedFilter, 'type' | 'values' | 'array' | 'required' | 'description'>)[];
  readonly maxPerPage: number;
}
