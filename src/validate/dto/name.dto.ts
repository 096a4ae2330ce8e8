import { Equals, IsDefined } from 'class-validator';
import type { ProblemCode } from '../../errors/messages.js';
import { alternatives } from '../../errors/wording.js';
import { dtoFor, says, type Holding } from './constraint.js';

interface Names {
  readonly names: readonly string[];
}

/** A DTO for a name that must have a rule in one of the route's whitelists. */
function nameDto(
  code: Extract<ProblemCode, `${string}not_${string}able`>,
): new (name: string, rule: object | undefined, allowed: Names) => object {
  class NameDto {
    @IsDefined(says(code, ({ name, allowed }: NameDto) => alternatives(name, allowed.names)))
    readonly rule: object | undefined;

    constructor(
      readonly name: string,
      rule: object | undefined,
      readonly allowed: Names,
    ) {
      this.rule = rule;
    }
  }
  return NameDto;
}

export const FilterNameDto = nameDto('not_filterable');
export const SortNameDto = nameDto('not_sortable');
export const FieldNameDto = nameDto('not_selectable');
export const IncludeNameDto = nameDto('not_includable');
export const FacetNameDto = nameDto('not_facetable');
export const DistinctNameDto = nameDto('not_distinctable');
export const SearchNameDto = nameDto('not_searchable');
export const SearchByNameDto = nameDto('search_field_not_available');
export const AggregateNameDto = nameDto('not_aggregatable');
export const GroupNameDto = nameDto('not_groupable');

/** The name of a field that `groupBy` has already, in another form. */
export const RepeatedGroupDto = dtoFor<string | undefined>(
  Equals(
    undefined,
    says('repeated_group_field', ({ value }: Holding<string>) => ({ name: value })),
  ),
);

/** The names of two group fields that have many values, and not from one list. */
export const GroupListsDto = dtoFor<string[] | undefined>(
  Equals(
    undefined,
    says('different_group_lists', ({ value }: Holding<string[]>) => ({ names: value })),
  ),
);

/** Whether `groupBy` is one bucket. */
export const FillBucketDto = dtoFor<boolean>(Equals(true, says('fill_needs_bucket')));

/** An aggregate that the groups are sorted by. */
export const FillSortDto = dtoFor<string | undefined>(
  Equals(
    undefined,
    says('fill_with_sort', ({ value }: Holding<string>) => ({ name: value })),
  ),
);

/** Whether the query has groups. */
export const HavingDto = dtoFor<boolean>(Equals(true, says('needs_groups')));

export const HavingKeyDto = dtoFor<string | undefined>(IsDefined(says('having_needs_aggregate')));
