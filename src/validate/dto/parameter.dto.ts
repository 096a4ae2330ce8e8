import { ArrayMaxSize, Equals, IsDefined, NotEquals } from 'class-validator';
import type { Alternatives } from '../../errors/wording.js';
import type { Literal, RawEntry } from '../../parse/raw-query.js';
import type { FieldType } from '../../schema/model.js';
import { Must, says } from './constraint.js';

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
export class PlainValueDto {
  @Equals(0, says('unexpected_brackets'))
  readonly brackets: number;

  constructor(brackets: number) {
    this.brackets = brackets;
  }
}

/** Something that may be repeated, but only with the same value. */
export class SingleValueDto {
  @ArrayMaxSize(1, says('conflicting_values'))
  readonly distinct: readonly string[];

  constructor(values: readonly unknown[]) {
    this.distinct = [...new Set(values.map((value) => JSON.stringify(value)))];
  }
}

export class ExclusiveParameterDto {
  @Equals(
    undefined,
    says('conflicting_parameters', ({ rival }: ExclusiveParameterDto) => ({ other: `${rival}` })),
  )
  readonly rival: string | undefined;

  constructor(rival: string | undefined) {
    this.rival = rival;
  }
}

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

export class RequiredDto {
  @Equals(true, says('required'))
  readonly isGiven: boolean;

  constructor(isGiven: boolean) {
    this.isGiven = isGiven;
  }
}

/** A place for the keys of a nested DTO, where a bare value has no meaning. */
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

export class TransformedDto {
  @Equals(true, says('unreadable_value'))
  readonly succeeded: boolean;

  constructor(succeeded: boolean) {
    this.succeeded = succeeded;
  }
}

export class FieldFormDto {
  @Equals(false, says('mixed_field_forms'))
  readonly mixed: boolean;

  constructor(excludes: boolean, firstExcludes: boolean) {
    this.mixed = excludes !== firstExcludes;
  }
}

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

export class CursorDto {
  @IsDefined(says('bad_cursor'))
  readonly decoded: object | undefined;

  constructor(decoded: object | undefined) {
    this.decoded = decoded;
  }
}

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

/** What a syntax's reader could not make sense of. */
export class MalformedValueDto {
  @Equals(undefined, says('malformed_value', ({ reason }: MalformedValueDto) => ({ reason })))
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}
