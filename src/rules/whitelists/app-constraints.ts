import { getMetadataStorage, ValidationTypes } from 'class-validator';
import { expectList } from '../../errors/expect.js';

export type ConstraintMetadata = ReturnType<
  ReturnType<typeof getMetadataStorage>['getTargetValidationMetadatas']
>[number];

/** One of the app's class-validator decorators, ready to be applied to single values. */
export interface AppConstraint {
  /** What every value must satisfy, for a document to state. */
  readonly metadata: readonly ConstraintMetadata[];
  /** It judges a whole list, as `ArrayMaxSize` does. */
  readonly isOfList: boolean;
  readonly dtoFor: (value: unknown) => object;
}

const WANTS_NUMBER = /^(min|max|isInt|isNumber|isPositive|isNegative|isDivisibleBy)$/;
const WANTS_LIST = /^(array[A-Z]|isArray$)/;
const WANTS_DATE = /^(minDate|maxDate|isDate)$/;

export function constraintsOn(type: object): ConstraintMetadata[] {
  return getMetadataStorage().getTargetValidationMetadatas(type as () => void, '', false, false);
}

/**
 * Each decorator goes on a class of its own, on a property called `name` for its messages. A
 * `ValidateIf` among them goes on every one of those.
 */
export function compileConstraints(
  name: string,
  decorators: readonly PropertyDecorator[] | undefined,
  isList = false,
): AppConstraint[] {
  const all = expectList(decorators).map((decorate) => {
    class ValueHolder {}
    if (typeof decorate === 'function') decorate(ValueHolder.prototype, name);
    const metadata = constraintsOn(ValueHolder);
    if (metadata.length === 0) {
      throw new Error(`the constraints of "${name}" must be decorators, such as Max(5)`);
    }
    return { decorate, ValueHolder, metadata };
  });
  // `IsOptional` is a condition too, but a value that is checked is never missing.
  const conditions = all.filter(({ metadata }) => metadata.every(isCondition));
  const mayBeOff = conditions.some(({ metadata }) => metadata[0]!.name !== 'isOptional');
  return all
    .filter((one) => !conditions.includes(one))
    .map(({ ValueHolder, metadata }) => {
      for (const { decorate } of conditions) decorate(ValueHolder.prototype, name);
      const code = metadata[0]?.name ?? '';
      const [view, isOfList] = [viewFor(code), WANTS_LIST.test(code)];
      if (isOfList && !isList)
        throw new Error(
          `the constraints of "${name}" get one value at a time, so ${code} always fails`,
        );
      return {
        isOfList,
        metadata: mayBeOff ? [] : metadata.filter(({ validateIf }) => !validateIf),
        dtoFor: (value) => Object.assign(new ValueHolder(), { [name]: view(value) }),
      };
    });
}

export const isCondition = ({ type }: ConstraintMetadata): boolean =>
  type === ValidationTypes.CONDITIONAL_VALIDATION;

/** Decimals and days are text, which `Max` and `MaxDate` would always refuse. */
function viewFor(constraint: string): (value: unknown) => unknown {
  if (WANTS_NUMBER.test(constraint)) return (v) => (typeof v === 'string' ? Number(v) : v);
  if (WANTS_DATE.test(constraint)) return (v) => (typeof v === 'string' ? new Date(v) : v);
  return (value) => value;
}
