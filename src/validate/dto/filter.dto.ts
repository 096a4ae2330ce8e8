import { Equals, Max } from 'class-validator';
import { alternatives } from '../../errors/wording.js';
import { isIndex, isListKey, type Literal } from '../../parse/raw-query.js';
import { Must, says } from './constraint.js';

/** A place for fields, where a bare value has no meaning. */
export class FilterObjectDto {
  @Must(({ literals }: FilterObjectDto) => literals.every(isEmptyJson), 'filter_needs_field')
  @Must(({ literals }: FilterObjectDto) => !literals.some(isEmptyJson), 'empty_group')
  readonly literals: readonly (Literal | undefined)[];

  constructor(bareValues: readonly { readonly literal?: Literal }[]) {
    this.literals = bareValues.map(({ literal }) => literal);
  }
}

const isEmptyJson = (literal: Literal | undefined): boolean =>
  literal === 'emptyArray' || literal === 'emptyObject';

export class BranchesDto {
  @Must(
    ({ keys }: BranchesDto) => keys.every(isIndex) || !keys.some(isListKey),
    'ambiguous_branches',
  )
  readonly keys: readonly string[];

  constructor(keys: readonly string[]) {
    this.keys = keys;
  }
}

export class QuantifierDto {
  @Equals(true, says('quantifier_needs_many'))
  readonly many: boolean;

  @Max(1, says('quantifier_needs_nesting'))
  readonly toManyDepth: number;

  constructor(many: boolean, toManyDepth: number) {
    this.many = many;
    this.toManyDepth = many ? toManyDepth : 0;
  }
}

/** `name` is undefined for the short form, whose operator is implied. */
export class OperatorDto {
  @Must(
    (dto: OperatorDto) => dto.isAllowed || dto.name === undefined,
    'operator_not_allowed',
    ({ name = '', operator, allowed }) => ({
      ...alternatives(name, allowed),
      // A real operator that is not allowed is no slip for a similar one.
      ...(operator && { suggestion: undefined }),
    }),
  )
  @Must(
    (dto: OperatorDto) => dto.isAllowed || dto.name !== undefined,
    'operator_required',
    ({ allowed }) => ({ allowed }),
  )
  readonly isAllowed: boolean;

  constructor(
    readonly name: string | undefined,
    readonly operator: string | undefined,
    readonly allowed: readonly string[],
  ) {
    this.isAllowed = operator !== undefined && allowed.includes(operator);
  }
}

export class ListKeyDto {
  @Must(({ key }: ListKeyDto) => isListKey(key), 'bad_list_index')
  readonly key: string;

  constructor(key: string) {
    this.key = key;
  }
}

export class PairDto {
  @Equals(2, says('needs_two_values'))
  readonly length: number;

  constructor(length: number) {
    this.length = length;
  }
}

/** The app's own objection to a value, from a transform or a custom filter. */
export class RefusalDto {
  @Equals(undefined, says('value_refused', ({ reason }: RefusalDto) => ({ reason })))
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}
