import { plainToInstance } from 'class-transformer';
import { getMetadataStorage, ValidationTypes, type ValidatorOptions } from 'class-validator';
import { isCondition, type ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { attempt } from '../schema/probes/attempt.js';
import type { DtoClass, Member } from './dto-shape.js';
import { constraintsInForce, type PipeOptions } from './settable-members.js';

/**
 * Whether a request that sends nothing is refused for this member. Each constraint is asked by
 * itself, since `validateSync` would leave the promise of an asynchronous one unhandled.
 */
export function isRequired(type: DtoClass, member: Member, pipes: readonly PipeOptions[]): boolean {
  const { property, isRequiredByType } = member;
  return pipes.some(({ transformOptions, validatorOptions }) => {
    const blank = attempt(() => plainToInstance(type, {}, transformOptions)) ?? new type();
    const value = blank[property];
    if (isRequiredByType) return value === undefined;
    const own = constraintsInForce(type, validatorOptions).filter(
      ({ propertyName }) => propertyName === property,
    );
    const conditions = own.filter(isCondition);
    return (
      conditions.every(({ constraints: [applies] }) => attempt(() => applies(blank, value))) &&
      own.some((one) => isAsked(one, blank, value, validatorOptions) && !holds(one, blank, value))
    );
  });
}

function isAsked(
  { type, validateIf }: ConstraintMetadata,
  object: object,
  value: unknown,
  { skipMissingProperties, skipUndefinedProperties }: ValidatorOptions = {},
): boolean {
  if (validateIf && !attempt(() => validateIf(object, value))) return false;
  const isSkipped = value === undefined && (skipMissingProperties || skipUndefinedProperties);
  return (
    type === ValidationTypes.IS_DEFINED ||
    (type === ValidationTypes.CUSTOM_VALIDATION && !isSkipped)
  );
}

function holds(metadata: ConstraintMetadata, object: object, value: unknown): boolean {
  const { constraintCls, constraints, propertyName: property, each } = metadata;
  const args = { value, constraints, object, property, targetName: object.constructor.name };
  const values: unknown[] = each && Array.isArray(value) ? value : [value];
  return getMetadataStorage()
    .getTargetValidatorConstraints(constraintCls)
    .every((validator) =>
      // An asynchronous constraint may ask a database, so it is taken to want a value.
      values.every((one) =>
        validator.async ? one !== undefined : attempt(() => validator.instance.validate(one, args)),
      ),
    );
}
