import { ValidationPipe } from '@nestjs/common';
import type { ValidationError, ValidatorOptions } from 'class-validator';
import { acrossBuilds } from '../../schema/lazy.js';

type Validate = (object: object, options?: ValidatorOptions) => unknown;

const EXTENDED = Symbol.for('nestjs-dynamic-query.extended');

const targets = acrossBuilds('error-targets', () => new WeakMap<object, object | undefined>());

/** The object in which class-validator found this error. */
export const targetOf = (error: ValidationError): object | undefined =>
  error.target ?? targets.get(error);

/**
 * A constraint's arguments are found by the class of its error's `target`, which Nest's
 * `ValidationPipe` leaves out. So the pipe is made to keep it aside, and its errors stay the same.
 */
export function keepErrorTargets(): void {
  const prototype = ValidationPipe.prototype as unknown as { validate: Validate };
  const original = prototype.validate;
  if (EXTENDED in original) return;
  function validate(this: unknown, object: object, options?: ValidatorOptions): unknown {
    if (options?.validationError?.target !== false) return original.call(this, object, options);
    const validationError = { ...options.validationError, target: true };
    const errors = original.call(this, object, { ...options, validationError });
    return Promise.resolve(errors as ValidationError[]).then(setTargetsAside);
  }
  prototype.validate = Object.assign(validate, { [EXTENDED]: true });
}

function setTargetsAside(errors: ValidationError[]): ValidationError[] {
  const all = [...errors];
  for (const error of all) {
    targets.set(error, error.target);
    delete error.target;
    for (const child of error.children ?? []) all.push(child);
  }
  return errors;
}
