import { Equals, Max } from 'class-validator';
import { alternatives } from '../../errors/wording.js';
import { isIndex, isListKey, type Literal } from '../../parse/raw-query.js';
import { dtoFor, Must, says, type Holding } from './constraint.js';

/** A filter object, which must hold field names and no bare value. */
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

export const BranchesDto = dtoFor<readonly string[]>(
  Must(
    ({ value: keys }: Holding<string[]>) => keys.every(isIndex) || !keys.some(isListKey),
    'ambiguous_branches',
  ),
);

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
      // A real operator that is not allowed is not a typo, so nothing is suggested.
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

export const ListKeyDto = dtoFor<string>(
  Must(({ value }: Holding<string>) => isListKey(value), 'bad_list_index'),
);

export const PairDto = dtoFor<number>(Equals(2, says('needs_two_values')));

/** A value that one of the app's transforms or custom filters refused. */
export const RefusalDto = dtoFor<string>(
  Equals(
    undefined,
    says('value_refused', ({ value }: Holding<string>) => ({ reason: value })),
  ),
);
