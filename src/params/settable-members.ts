import { plainToInstance, type ClassTransformOptions } from 'class-transformer';
import { getMetadataStorage, type ValidatorOptions } from 'class-validator';
import { cachedBy } from '../schema/lazy.js';
import { membersOf, type DtoClass, type Member } from './dto-shape.js';

/** The options of one of the app's `ValidationPipe`s, under the names that it keeps them by. */
export interface PipeOptions {
  readonly transformOptions?: ClassTransformOptions;
  readonly validatorOptions?: ValidatorOptions;
}

export const NO_PIPES: readonly PipeOptions[] = [{}];

const settableUnder = cachedBy((pipes: readonly PipeOptions[]) =>
  cachedBy((type: DtoClass): ReadonlyMap<string, Member> => {
    const members = [...membersOf(type).values()];
    const kept = pipes.reduce(
      (left, { transformOptions, validatorOptions }) =>
        whitelisted(type, taken(type, left, transformOptions), validatorOptions),
      members,
    );
    return new Map(kept.map((member) => [member.name, member]));
  }),
);

/** The members that a client could set on a plain route with these pipes. */
export function settableMembers(
  type: DtoClass,
  pipes: readonly PipeOptions[],
): ReadonlyMap<string, Member> {
  return settableUnder(pipes)(type);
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

function whitelisted(
  type: DtoClass,
  members: Member[],
  { whitelist, always = false, strictGroups = false, groups }: ValidatorOptions = {},
): Member[] {
  if (!whitelist) return members;
  const storage = getMetadataStorage();
  const constraints = storage.getTargetValidationMetadatas(type, '', always, strictGroups, groups);
  return members.filter(({ property }) => constraints.some((c) => c.propertyName === property));
}
