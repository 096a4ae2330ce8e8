import { isExcluded } from '../../schema/serializer-rules.js';
import type { Meta, Property } from './internals.js';

/** MikroORM's serializer, or class-transformer, would leave it out. */
export function isUnlistedIn(owner: unknown, name: string, prop: Property): boolean {
  const isPrivate = name.startsWith('_') && !prop.primary && !prop.accessor;
  return prop.hidden === true || isPrivate || isExcluded(owner, name);
}

/** `chain` leads through embeddables to the property. */
export const isUnlisted = (meta: Meta, chain: readonly Property[]): boolean =>
  chain.some((prop, at) =>
    isUnlistedIn(chain[at - 1]?.embeddable ?? meta.class, prop.embedded?.[1] ?? prop.name, prop),
  );
