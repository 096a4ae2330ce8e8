import { getMetadataStorage, isDefined, ValidationTypes } from 'class-validator';
import {
  constraintsOn,
  isCondition,
  type ConstraintMetadata,
} from '../rules/whitelists/app-constraints.js';
import { cachedBy } from '../schema/lazy.js';
import { ownConstraints, type ProblemSpec } from './dto/constraint.js';

/** For any result but `valid`, class-validator itself is run next. */
export type Verdict = 'valid' | 'doubtful' | 'asynchronous';

type Values = Record<string, unknown>;

type Condition = (dto: object, value: unknown) => boolean;

type Check = (dto: object) => Verdict;

/**
 * Tries a DTO against its own decorators. class-validator searches every decorated class in the
 * app for each object that it validates; here that search is made once per class.
 */
export function checkCompiled(dto: object): Verdict {
  let verdict: Verdict = 'valid';
  for (const check of checksOf(dto.constructor)) {
    const found = check(dto);
    if (found === 'asynchronous') return found;
    if (found === 'doubtful') verdict = found;
  }
  return verdict;
}

const checksOf = cachedBy((type: object): Check[] => {
  const all = constraintsOn(type);
  return all
    .filter((metadata) => !isCondition(metadata))
    .flatMap((metadata) => {
      const { propertyName, validateIf } = metadata;
      const conditions = all
        .filter((one) => isCondition(one) && one.propertyName === propertyName)
        .map(({ constraints }) => constraints[0] as Condition)
        .concat(validateIf ?? []);
      const checks = compileConstraint(metadata);
      if (conditions.length === 0) return checks;
      const applies = (dto: object): boolean =>
        conditions.every((holds) => holds(dto, (dto as Values)[propertyName]));
      return checks.map(
        (check): Check =>
          (dto) =>
            applies(dto) ? check(dto) : 'valid',
      );
    });
});

const PLAIN_TYPES = [ValidationTypes.CUSTOM_VALIDATION, ValidationTypes.IS_DEFINED];

function compileConstraint(metadata: ConstraintMetadata): Check[] {
  if (!PLAIN_TYPES.includes(metadata.type)) return [() => 'doubtful'];
  // Called directly, it skips two of class-validator's wrappers.
  const { holds } = (metadata.context ?? {}) as ProblemSpec;
  if (holds && ownConstraints.has(holds))
    return [(dto): Verdict => (holds(dto as never) ? 'valid' : 'doubtful')];
  const { propertyName: property, constraints, constraintCls } = metadata;
  if (metadata.type === ValidationTypes.IS_DEFINED)
    return [(dto): Verdict => (isDefined((dto as Values)[property]) ? 'valid' : 'doubtful')];
  return getMetadataStorage()
    .getTargetValidatorConstraints(constraintCls)
    .map(({ instance, async }) => (object) => {
      if (async) return 'asynchronous';
      const value = (object as Values)[property];
      const args = { value, constraints, object, property, targetName: '' };
      const result: unknown = instance.validate(value, args);
      if (result === true) return 'valid';
      if (typeof (result as Promise<unknown> | null)?.then !== 'function') return 'doubtful';
      // A constraint may return a promise without saying so. class-validator will run it again.
      void Promise.resolve(result).catch(() => undefined);
      async = true;
      return 'asynchronous';
    });
}
