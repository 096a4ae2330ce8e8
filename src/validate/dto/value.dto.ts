import { IsDefined } from 'class-validator';
import { parseLikePattern, type Pattern } from '../../ast/like-pattern.js';
import type { FilterValue } from '../../ast/nodes.js';
import type { Settings } from '../../rules/settings.js';
import type { EnumValue, FieldType, ValueType } from '../../schema/model.js';
import { rangeOf, SAFE_INTEGER, type Range } from '../../schema/ranges.js';
import { toInet, toMacAddress } from '../../values/addresses.js';
import { toDate, toDateTime, toTime } from '../../values/dates.js';
import { toBoolean, toEnum, toObjectId, toUuid } from '../../values/keywords.js';
import { digitsOf, toBigint, toDecimal, toFloat, toInteger } from '../../values/numbers.js';
import { isRelative, toCalendarValue } from '../../values/relative-times.js';
import type { Clock } from '../../values/time.js';
import { Must, says } from './constraint.js';

/** A client's text, and the value that it stands for: undefined when it stands for none. */
export abstract class ValueDto {
  @Must(
    ({ text, maxLength }: ValueDto) => text.length <= maxLength || [...text].length <= maxLength,
    'value_too_long',
    ({ maxLength }) => ({ max: maxLength }),
  )
  readonly text: string;

  abstract readonly value: FilterValue | undefined;

  constructor(
    text: string,
    readonly type: ValueType,
    readonly settings: Settings,
    /** Given for a filter's value, which may be a month or a relative time. */
    readonly clock?: Clock,
  ) {
    this.text = text;
  }

  get maxLength(): number {
    return this.settings.limits.valueLength;
  }
}

class TextDto extends ValueDto {
  @Must(({ text }: TextDto) => !/[\0\p{Surrogate}]/u.test(text), 'bad_character')
  readonly value: string = this.text;
}

export class PatternDto extends TextDto {
  @IsDefined(says('dangling_escape'))
  @Must(
    ({ pattern = [], settings }: PatternDto) =>
      pattern.filter(({ kind }) => kind === 'anyRun').length <= settings.limits.wildcards,
    'too_many_wildcards',
    ({ settings }) => ({ max: settings.limits.wildcards }),
  )
  readonly pattern: Pattern | undefined = parseLikePattern(this.text);
}

interface Bounded extends ValueDto {
  readonly magnitude: number | bigint | undefined;
}

const shown = (bound: number | bigint): number | string =>
  typeof bound === 'bigint' ? String(bound) : bound;

const accepted = (type: ValueType): Range => (type.mayBeWider ? SAFE_INTEGER : rangeOf(type));

const InRange: PropertyDecorator = (target, property) => {
  Must(
    ({ magnitude, type }: Bounded) => magnitude === undefined || magnitude >= accepted(type).min,
    'too_small',
    ({ type }) => ({ min: shown(rangeOf(type).min) }),
  )(target, property);
  Must(
    ({ magnitude, type }: Bounded) => magnitude === undefined || magnitude <= accepted(type).max,
    'too_large',
    ({ type }) => ({ max: shown(rangeOf(type).max) }),
  )(target, property);
};

class IntDto extends ValueDto {
  @IsDefined(says('not_an_integer'))
  @InRange
  readonly magnitude: number | undefined = toInteger(this.text);
  readonly value: number | undefined = this.magnitude;
}

class BigintDto extends ValueDto {
  @IsDefined(says('not_an_integer'))
  @InRange
  readonly magnitude: bigint | undefined = toBigint(this.text);
  readonly value: string | undefined = this.magnitude?.toString();
}

class FloatDto extends ValueDto {
  @IsDefined(says('not_a_number'))
  @InRange
  @Must(({ underflows }: FloatDto) => !underflows, 'too_close_to_zero')
  readonly magnitude: number | undefined = toFloat(this.text);
  readonly value: number | undefined = this.magnitude;

  get underflows(): boolean {
    if (this.value === undefined) return false;
    const stored = this.type.singlePrecision ? Math.fround(this.value) : this.value;
    return stored === 0 && /^[^e]*[1-9]/i.test(this.text);
  }
}

class DecimalDto extends ValueDto {
  @IsDefined(says('not_a_decimal'))
  @Must(({ fits }: DecimalDto) => fits, 'too_many_digits', ({ capacity }) => capacity)
  readonly value: string | undefined = toDecimal(this.text);

  @InRange
  readonly magnitude: number | undefined = this.value && this.fits ? Number(this.value) : undefined;

  /** The most that every database compares exactly, or the column's own size if that is more. */
  get capacity(): { precision: number; scale: number } {
    const { precision = 0, scale = 0 } = this.type;
    return { precision: Math.max(65, precision), scale: Math.max(30, scale) };
  }

  get fits(): boolean {
    const { precision, scale } = digitsOf(this.value ?? '0');
    const { capacity } = this;
    return precision <= capacity.precision && scale <= capacity.scale;
  }
}

class BooleanDto extends ValueDto {
  @IsDefined(says('not_a_boolean'))
  readonly value: boolean | undefined = toBoolean(this.text);
}

class EnumDto extends ValueDto {
  @IsDefined(says('not_in_enum', ({ type }: EnumDto) => ({ allowed: type.values ?? [] })))
  readonly value: EnumValue | undefined = toEnum(this.text, this.type.values ?? []);
}

class UuidDto extends ValueDto {
  @IsDefined(says('not_a_uuid'))
  readonly value: string | undefined = toUuid(this.text);
}

class ObjectIdDto extends ValueDto {
  @IsDefined(says('not_an_object_id'))
  readonly value: string | undefined = toObjectId(this.text);
}

const zoneOf = ({ clock, settings }: ValueDto): string => clock?.timeZone ?? settings.timeZone;

const onCalendar = (dto: ValueDto, type: 'date' | 'datetime'): Date | string | undefined =>
  dto.clock && toCalendarValue(dto.text, type, zoneOf(dto), dto.clock);

const formOf = ({ text, clock }: ValueDto): { relative?: true } =>
  clock && isRelative(text) ? { relative: true } : {};

class DateDto extends ValueDto {
  @IsDefined(says('not_a_date', formOf))
  readonly value: Date | string | undefined = toDate(this.text) ?? onCalendar(this, 'date');
}

class DateTimeDto extends ValueDto {
  @IsDefined(says('not_a_datetime', formOf))
  readonly value: Date | string | undefined =
    toDateTime(this.text, zoneOf(this)) ?? onCalendar(this, 'datetime');
}

class TimeDto extends ValueDto {
  @IsDefined(says('not_a_time'))
  readonly value: string | undefined = toTime(this.text);
}

class InetDto extends ValueDto {
  @IsDefined(says('not_an_ip_address'))
  readonly value: string | undefined = toInet(this.text);
}

class MacAddressDto extends ValueDto {
  @IsDefined(says('not_a_mac_address'))
  readonly value: string | undefined = toMacAddress(this.text);
}

export type ValueDtoClass = new (
  text: string,
  type: ValueType,
  settings: Settings,
  clock?: Clock,
) => ValueDto;

export const VALUE_DTOS: Record<FieldType, ValueDtoClass> = {
  string: TextDto,
  int: IntDto,
  float: FloatDto,
  bigint: BigintDto,
  decimal: DecimalDto,
  boolean: BooleanDto,
  enum: EnumDto,
  uuid: UuidDto,
  objectId: ObjectIdDto,
  date: DateDto,
  datetime: DateTimeDto,
  time: TimeDto,
  inet: InetDto,
  macaddr: MacAddressDto,
  opaque: TextDto,
};
