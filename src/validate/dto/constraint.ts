import { ValidateBy, type ValidationOptions } from 'class-validator';
import type { ParamsOf, ProblemCode } from '../../errors/messages.js';

/** What a constraint reports when it fails, kept in its class-validator `context`. */
export interface ProblemSpec {
  readonly code: ProblemCode;
  readonly params?: (dto: never) => object;
  /** The constraint itself, if it is one of `Must`. */
  readonly holds?: (dto: never) => boolean;
}

type Params<Dto, Code extends ProblemCode> = [ParamsOf<Code>] extends [undefined]
  ? []
  : [params: (dto: Dto) => ParamsOf<Code>];

/**
 * Options that make a class-validator decorator report one of the library's problems.
 * The message is written later, since class-validator would expand a `$value` in echoed input.
 */
export function says<Dto, Code extends ProblemCode>(
  code: Code,
  ...[params]: Params<Dto, Code>
): ValidationOptions {
  return { message: code, context: { code, params } };
}

/** An app's constraint may have any `context`, so the library's are told apart by this. */
export const ownConstraints = new WeakSet<object>();

/** A constraint that may read the whole DTO, such as a value and the limit on it. */
export function Must<Dto, Code extends ProblemCode>(
  holds: (dto: Dto) => boolean,
  code: Code,
  ...params: Params<Dto, Code>
): PropertyDecorator {
  ownConstraints.add(holds);
  const { message, context } = says<Dto, Code>(code, ...params);
  return ValidateBy(
    { name: code, validator: { validate: (_, args) => holds(args?.object as Dto) } },
    { message, context: { ...context, holds } },
  );
}

export interface Holding<T> {
  readonly value: T;
}

/** A DTO class for one value under one constraint. */
export function dtoFor<T>(Constraint: PropertyDecorator): new (value: T) => Holding<T> {
  class Dto {
    @Constraint readonly value: T;

    constructor(value: T) {
      this.value = value;
    }
  }
  return Dto;
}
