import type { Field } from '../../../schema/model.js';
import { isExcluded, isTransformed } from '../../../schema/serializer-rules.js';
import { isRelation, type Meta, type Property } from '../internals.js';

/** MikroORM's serializer, or class-transformer, would leave it out. */
export function isUnlistedIn(owner: unknown, name: string, prop: Property): boolean {
  const isPrivate = name.startsWith('_') && !prop.primary && !prop.accessor;
  return prop.hidden === true || isPrivate || isExcluded(owner, name);
}

type Test = (owner: unknown, name: string, prop: Property) => boolean;

/** `chain` leads through embeddables to the property. */
const isAlong = (meta: Meta, chain: readonly Property[], test: Test): boolean =>
  chain.some((prop, at) =>
    test(chain[at - 1]?.embeddable ?? meta.class, prop.embedded?.[1] ?? prop.name, prop),
  );

export const isUnlisted = (meta: Meta, chain: readonly Property[]): boolean =>
  isAlong(meta, chain, isUnlistedIn);

const holdsSerializer = ({ serializer, embeddedProps }: Property): boolean =>
  Boolean(serializer) ||
  Object.values(embeddedProps ?? {}).some((one) => holdsSerializer(one as Property));

export function maskOf(
  meta: Meta,
  chain: readonly Property[],
  ofType: Field['mask'],
): Pick<Field, 'mask' | 'isDroppedFromJson'> {
  // Such a serializer takes an entity or an embeddable, which a plain row does not have.
  if (chain.some((prop) => prop.serializer && (isRelation(prop) || prop.embeddedProps)))
    return { mask: 'rows', isDroppedFromJson: true };
  if (holdsSerializer(chain.at(-1)!)) return { mask: 'always' };
  return { mask: ofType ?? (isAlong(meta, chain, isTransformed) ? 'serializer' : undefined) };
}
