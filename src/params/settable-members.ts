import { plainToInstance, type ClassTransformOptions } from 'class-transformer';
import { getMetadataStorage, type ValidatorOptions } from 'class-validator';
import type { ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { cachedBy } from '../schema/lazy.js';
import { byName } from '../schema/model.js';
import { pluginOf } from './documented.js';
import { membersOf, type DtoClass, type Member, type Members } from './dto-shape.js';

/** The options of one of the app's `ValidationPipe`s, under the names that it keeps them by. */
export interface PipeOptions {
  readonly isTransformEnabled?: boolean;
  readonly transformOptions?: ClassTransformOptions;
  readonly validatorOptions?: ValidatorOptions;
}

export const NO_PIPES: readonly PipeOptions[] = [{}];

/** Only Swagger's plugin describes it. `whitelist` would leave nothing of such a class. */
export const isBare = (type: DtoClass): boolean =>
  pluginOf(type) !== undefined &&
  [...membersOf(type).values()].every(({ constraints }) => constraints.length === 0);

const known = cachedBy<readonly PipeOptions[], (members: Members) => Map<boolean, Members>>(() =>
  cachedBy(() => new Map()),
);

/**
 * The members that a client could set on a plain route with these pipes. `holder` is the member
 * that holds the class, if it is nested.
 */
export function settableMembers(
  type: DtoClass,
  pipes: readonly PipeOptions[],
  holder?: Member,
): Members {
  const all = membersOf(type);
  const isSpared = !holder?.validatesNested && isBare(type);
  const cache = known(pipes)(all);
  if (!cache.has(isSpared)) {
    const kept = pipes.reduce(
      (left, { transformOptions, validatorOptions }) =>
        whitelisted(type, taken(type, left, transformOptions), isSpared ? {} : validatorOptions),
      [...all.values()],
    );
    cache.set(isSpared, byName(kept));
  }
  return cache.get(isSpared)!;
}

/** class-transformer reads only the keys that it takes. Given no values, it runs no `@Transform`. */
function taken(
  type: DtoClass,
  members: readonly Member[],
  options: ClassTransformOptions | undefined,
): Member[] {
  const read = new Set<Member>();
  const offered = {};
  for (const member of members) {
    if (options?.ignoreDecorators && member.name !== member.property) continue;
    const get = (): void => void read.add(member);
    Object.defineProperty(offered, member.name, { enumerable: true, get });
  }
  plainToInstance(type, offered, {
    ...options,
    exposeDefaultValues: true,
    exposeUnsetFields: false,
  });
  return members.filter((member) => read.has(member));
}

function whitelisted(type: DtoClass, members: Member[], options: ValidatorOptions = {}): Member[] {
  if (!options.whitelist) return members;
  const constraints = constraintsInForce(type, options);
  return members.filter(({ property }) => constraints.some((c) => c.propertyName === property));
}

export function constraintsInForce(
  type: DtoClass,
  { always = false, strictGroups = false, groups }: ValidatorOptions = {},
): ConstraintMetadata[] {
  return getMetadataStorage().getTargetValidationMetadatas(type, '', always, strictGroups, groups);
}
