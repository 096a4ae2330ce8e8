import { expectKeys, expectOneOf, within } from '../../errors/expect.js';
import { compileConstraints, type AppConstraint } from '../whitelists/app-constraints.js';
import { enumValues, type EnumLike } from '../../schema/define-schema.js';
import { FIELD_TYPES, type FieldType, type ValueType } from '../../schema/model.js';
import { declaredType } from './leaf-type.js';

/** Declares one parameter: its type, its validation and its documentation. */
export interface ParamOptions {
  /** By default `enum` when `enum` is given, or else the parameter's TypeScript type. */
  readonly type?: Exclude<FieldType, 'opaque'>;
  /** A TypeScript enum, or a list of values. */
  readonly enum?: EnumLike;
  /** Reads `a=1,2`, `a=1&a=2` and `a[]=1&a[]=2` as an array. */
  readonly list?: boolean;
  readonly optional?: boolean;
  /** Used when the parameter is not given. It makes the parameter optional. */
  readonly default?: unknown;
  readonly min?: number | bigint;
  readonly max?: number | bigint;
  /** class-validator decorators that each value must satisfy, such as `IsEmail()`. */
  readonly constraints?: readonly PropertyDecorator[];
  readonly description?: string;
}

export interface ParamRule {
  readonly name: string;
  readonly type: ValueType;
  readonly list: boolean;
  /** The handler takes a `bigint`, and not its digits. */
  readonly isBigint: boolean;
  readonly required: boolean;
  readonly default?: unknown;
  readonly constraints: readonly AppConstraint[];
  readonly listConstraints: readonly AppConstraint[];
  readonly description?: string;
}

const OPTION_NAMES: readonly (keyof ParamOptions)[] = [
  'type',
  'enum',
  'list',
  'optional',
  'default',
  'min',
  'max',
  'constraints',
  'description',
];
const TYPES = FIELD_TYPES.filter((type) => type !== 'opaque');
const NUMERIC: readonly FieldType[] = ['int', 'float', 'bigint', 'decimal'];

/** `declared` is the constructor that TypeScript records for the handler's parameter. */
export function compileParam(name: string, options: ParamOptions, declared?: unknown): ParamRule {
  return within(`the parameter "${name}"`, () => {
    expectKeys(options, OPTION_NAMES);
    const implied = declaredType([declared, [options.default].flat()[0]?.constructor]);
    const type = valueType(options, implied);
    const list = options.list ?? declared === Array;
    if (list && !options.list && !options.type && !options.enum && !implied)
      throw new Error(
        "the type of its items is not known at run time; add { type: 'string' } or another",
      );
    expectFit(declared, type, list);
    const constraints = compileConstraints(name, options.constraints, list);
    return {
      name,
      type,
      list,
      isBigint: type.type === 'bigint' && implied?.type === 'bigint',
      required: !options.optional && options.default === undefined,
      default: options.default,
      constraints: constraints.filter(({ isOfList }) => !isOfList),
      listConstraints: constraints.filter(({ isOfList }) => isOfList),
      description: options.description,
    };
  });
}

const GIVES: Partial<Record<FieldType, readonly unknown[]>> = {
  int: [Number],
  float: [Number],
  bigint: [String, BigInt],
  boolean: [Boolean],
  datetime: [Date],
};

function expectFit(declared: unknown, { type, values }: ValueType, list: boolean): void {
  if (declared !== Array && !declaredType([declared])) return;
  const given = list ? [Array] : (values?.map((one) => one.constructor) ?? GIVES[type] ?? [String]);
  const other =
    values && !list ? given.find((one) => one !== declared) : !given.includes(declared) && given[0];
  const nameOf = (one: unknown): string => (one as { name: string }).name;
  if (other)
    throw new Error(
      `it is declared as ${nameOf(declared)}, but its options make it ${nameOf(other)}`,
    );
}

function valueType(
  { type: declared, enum: members, min, max }: ParamOptions,
  implied: ValueType | undefined,
): ValueType {
  if (declared !== undefined) expectOneOf(declared, TYPES);
  const type = members ? 'enum' : (declared ?? implied?.type ?? 'string');
  const values = members && enumValues(members);
  if (type === 'enum' && !values?.length) throw new Error('an enum needs its values, in `enum`');
  if ((min ?? max) !== undefined && !NUMERIC.includes(type)) {
    throw new Error('min and max are for numbers; use a constraint such as MaxLength(20)');
  }
  if (min !== undefined && max !== undefined && min > max) throw new Error('min is above max');
  return { type, values, min, max };
}
