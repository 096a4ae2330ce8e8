import { ArrayMaxSize, Equals, IsDefined, NotEquals } from 'class-validator';
import type { Alternatives } from '../../errors/wording.js';
import type { Literal, RawEntry } from '../../parse/raw-query.js';
import type { FieldType } from '../../schema/model.js';
import { dtoFor, Must, says, type Holding } from './constraint.js';

export class EntryDto {
  @NotEquals('encoding', says('bad_encoding'))
  readonly encoding: RawEntry['flaw'];

  @NotEquals('twiceEncoded', says('encoded_twice'))
  readonly escapes: RawEntry['flaw'];

  @NotEquals('brackets', says('malformed_name'))
  readonly brackets: RawEntry['flaw'];

  constructor(flaw: RawEntry['flaw']) {
    this.encoding = this.escapes = this.brackets = flaw;
  }
}

export type ParameterStatus = 'accepted' | 'foreign' | 'forbidden' | 'unsupported' | 'unknown';

export class ParameterDto {
  @Must((dto: ParameterDto) => dto.status !== 'forbidden', 'forbidden_parameter')
  @Must((dto: ParameterDto) => dto.status !== 'unsupported', 'unsupported_parameter')
  @Must((dto: ParameterDto) => dto.status !== 'unknown', 'unknown_parameter', (dto) =>
    dto.alternatives!(),
  )
  readonly status: ParameterStatus;

  constructor(
    status: ParameterStatus,
    readonly alternatives?: () => Alternatives,
  ) {
    this.status = status;
  }
}

/** The brackets that are left over where a value belongs. */
export const PlainValueDto = dtoFor<number>(Equals(0, says('unexpected_brackets')));

/** Something that may be repeated, but only with the same value. */
export class SingleValueDto {
  @ArrayMaxSize(1, says('conflicting_values'))
  readonly distinct: readonly string[];

  constructor(values: readonly unknown[]) {
    this.distinct = [...new Set(values.map((value) => JSON.stringify(value)))];
  }
}

export const ExclusiveParameterDto = dtoFor<string | undefined>(
  Equals(
    undefined,
    says('conflicting_parameters', ({ value }: Holding<string>) => ({ other: value })),
  ),
);

export class SortDirectionDto {
  @IsDefined(says('bad_sort_direction', ({ name }: SortDirectionDto) => ({ name })))
  readonly direction: string | undefined;

  @Must(
    ({ earlier, direction }: SortDirectionDto) => !earlier || !direction || earlier === direction,
    'conflicting_directions',
    ({ name }) => ({ name }),
  )
  readonly earlier: string | undefined;

  constructor(
    readonly name: string,
    direction: string | undefined,
    earlier: string | undefined,
  ) {
    this.direction = direction;
    this.earlier = earlier;
  }
}

export const RequiredDto = dtoFor<boolean>(Equals(true, says('required')));

/** A nested DTO, which must hold keys and no bare value. */
export class KeysOnlyDto {
  @Equals(0, says('needs_keys', ({ allowed }: KeysOnlyDto) => ({ allowed })))
  readonly bareValues: number;

  constructor(
    bareValues: number,
    readonly allowed: readonly string[],
  ) {
    this.bareValues = bareValues;
  }
}

export const ActionConditionDto = dtoFor<boolean>(Equals(true, says('needs_condition')));

/** A download has no `meta` to hold the aggregates of all its rows. */
export const FileAggregateDto = dtoFor<boolean>(Equals(true, says('totals_in_file')));

export const TransformedDto = dtoFor<boolean>(Equals(true, says('unreadable_value')));

export const MixedFormsDto = dtoFor<boolean>(Equals(false, says('mixed_field_forms')));

export class DistinctSortDto {
  @Equals(true, says('sort_not_distinct', ({ name }: DistinctSortDto) => ({ name })))
  readonly isDistinct: boolean;

  constructor(
    readonly name: string,
    isDistinct: boolean,
  ) {
    this.isDistinct = isDistinct;
  }
}

export const TimeZoneDto = dtoFor<string | undefined>(IsDefined(says('not_a_time_zone')));

export const CursorDto = dtoFor<object | undefined>(IsDefined(says('bad_cursor')));

/** A value from JSON, where text, numbers and null are told apart. */
export class LiteralDto {
  @NotEquals('null', says('unexpected_null'))
  readonly nullness: Literal;

  @Must(({ literal }: LiteralDto) => !literal.startsWith('empty'), 'unexpected_brackets')
  @Must(
    ({ literal, type }: LiteralDto) =>
      literal !== 'rounded' || (type !== 'bigint' && type !== 'decimal'),
    'rounded_number',
  )
  @Must(
    ({ literal, type }: LiteralDto) => type !== 'string' || !/number|rounded|boolean/.test(literal),
    'not_text',
  )
  readonly literal: Literal;

  constructor(
    literal: Literal,
    readonly type?: FieldType,
  ) {
    this.nullness = this.literal = literal;
  }
}

/** A value that a syntax could not parse. */
export const MalformedValueDto = dtoFor<string>(
  Equals(
    undefined,
    says('malformed_value', ({ value }: Holding<string>) => ({ reason: value })),
  ),
);
