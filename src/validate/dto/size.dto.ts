import type { ProblemCode } from '../../errors/messages.js';
import { Must } from './constraint.js';

type SizeCode = Extract<
  ProblemCode,
  | 'query_too_long'
  | 'too_many_parameters'
  | 'body_too_long'
  | 'too_many_values'
  | 'too_many_conditions'
  | 'groups_too_deep'
  | 'list_too_long'
  | 'too_many_list_items'
  | 'too_many_search_words'
  | 'too_many_sort_keys'
  | 'too_many_aggregates'
  | 'too_many_json_keys'
  | 'too_many_group_fields'
  | 'too_many_skipped_rows'
  | 'offset_too_deep'
>;

/** A DTO for a size that must stay within a route's limit. */
function sizeDto(
  code: SizeCode,
  more?: { times: true },
): new (size: number, max: number) => object {
  class SizeDto {
    @Must(({ size, max }: SizeDto) => size <= max, code, ({ max }) => ({ max, ...more }))
    readonly size: number;

    constructor(
      size: number,
      readonly max: number,
    ) {
      this.size = size;
    }
  }
  return SizeDto;
}

export const QueryBytesDto = sizeDto('query_too_long');
export const ParameterCountDto = sizeDto('too_many_parameters');
export const ConditionCountDto = sizeDto('too_many_conditions');
export const ConditionAndTimeCountDto = sizeDto('too_many_conditions', { times: true });
export const GroupDepthDto = sizeDto('groups_too_deep');
export const ListLengthDto = sizeDto('list_too_long');
export const TotalListItemsDto = sizeDto('too_many_list_items');
export const SearchWordsDto = sizeDto('too_many_search_words');
export const SortKeysDto = sizeDto('too_many_sort_keys');
export const SkippedRowsDto = sizeDto('too_many_skipped_rows');
export const DeepOffsetDto = sizeDto('offset_too_deep');
export const BodyBytesDto = sizeDto('body_too_long');
export const ValueCountDto = sizeDto('too_many_values');
export const AggregateCountDto = sizeDto('too_many_aggregates');
export const JsonKeysDto = sizeDto('too_many_json_keys');
export const GroupFieldsDto = sizeDto('too_many_group_fields');
