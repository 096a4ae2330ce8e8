import { expectKeys, expectOneOf, within } from '../errors/expect.js';
import { compileConstraints, type AppConstraint } from '../rules/whitelists/app-constraints.js';
import { enumValues, type EnumLike } from '../schema/define-schema.js';
import { FIELD_TYPES, type FieldType, type ValueType } from '../schema/model.js';

/** Declares one parameter: its type, its validation and its documentation. */
export interface ParamOptions {
  /** Default `string`, or `enum` when `enum` is given. */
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
  readonly required: boolean;
  readonly default?: unknown;
  readonly constraints: readonly AppConstraint[];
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

export function compileParam(name: string, options: ParamOptions): ParamRule {
  return within(`the parameter "${name}"`, () => {
    expectKeys(options, OPTION_NAMES);
    return {
      name,
      type: valueType(options),
      list: options.list ?? false,
      required: !options.optional && options.default === undefined,
      default: options.default,
      constraints: compileConstraints(name, options.constraints),
      description: options.description,
    };
  });
}

function valueType({ type: declared, enum: members, min, max }: ParamOptions): ValueType {
  if (declared !== undefined) expectOneOf(declared, TYPES);
  const type = members ? 'enum' : (declared ?? 'string');
  const values = members && enumValues(members);
  if (type === 'enum' && !values?.length) throw new Error('an enum needs its values, in `enum`');
  if ((min ?? max) !== undefined && !NUMERIC.includes(type)) {
    throw new Error('min and max are for numbers; use a constraint such as MaxLength(20)');
  }
  if (min !== undefined && max !== undefined && min > max) throw new Error('min is above max');
  return { type, values, min, max };
}
