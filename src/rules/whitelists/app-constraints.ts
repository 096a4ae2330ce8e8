import { getMetadataStorage } from 'class-validator';
import { expectList } from '../../errors/expect.js';

export type ConstraintMetadata = ReturnType<
  ReturnType<typeof getMetadataStorage>['getTargetValidationMetadatas']
>[number];

/** One of the app's class-validator decorators, ready to be applied to single values. */
export interface AppConstraint {
  readonly metadata: readonly ConstraintMetadata[];
  readonly dtoFor: (value: unknown) => object;
}

const WANTS_NUMBER = /^(min|max|isInt|isNumber|isPositive|isNegative|isDivisibleBy)$/;
const WANTS_DATE = /^(minDate|maxDate|isDate)$/;

export function constraintsOn(type: object): ConstraintMetadata[] {
  return getMetadataStorage().getTargetValidationMetadatas(type as () => void, '', false, false);
}

/** Each decorator goes on a class of its own, on a property called `name` for its messages. */
export function compileConstraints(
  name: string,
  decorators: readonly PropertyDecorator[] | undefined,
): AppConstraint[] {
  return expectList(decorators).map((decorate) => {
    class ValueHolder {}
    if (typeof decorate === 'function') decorate(ValueHolder.prototype, name);
    const metadata = constraintsOn(ValueHolder);
    if (metadata.length === 0) {
      throw new Error(`the constraints of "${name}" must be decorators, such as Max(5)`);
    }
    const view = viewFor(metadata[0]?.name ?? '');
    return {
      metadata,
      dtoFor: (value) => Object.assign(new ValueHolder(), { [name]: view(value) }),
    };
  });
}

/** Decimals and days are text, which `Max` and `MaxDate` would always refuse. */
function viewFor(constraint: string): (value: unknown) => unknown {
  if (WANTS_NUMBER.test(constraint)) return (v) => (typeof v === 'string' ? Number(v) : v);
  if (WANTS_DATE.test(constraint)) return (v) => (typeof v === 'string' ? new Date(v) : v);
  return (value) => value;
}
