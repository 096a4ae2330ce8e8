// TypeORM's save takes an entity for the whole truth: it would clear a relation that a scope hid,
// orphan the rows missing from a list, and store JSON without its sensitive keys. It reads every
// property through `getEntityValue`, so that is where such values are kept from it.
import type { EntityMetadata } from 'typeorm';
import { cachedBy } from '../../../schema/lazy.js';

type Member = EntityMetadata['columns' | 'relations'][number];
type ForSaving = (value: unknown) => unknown;

const partialIn = cachedBy((member: Member) => {
  const entities = new WeakMap<object, ForSaving>();
  const read = member.getEntityValue.bind(member);
  member.getEntityValue = (entity: object, ...more: [boolean?]): unknown => {
    const value: unknown = read(entity, ...more);
    const forSaving = value === undefined ? undefined : entities.get(entity);
    return forSaving ? forSaving(value) : value;
  };
  return entities;
});

function refuse({ entityMetadata, propertyPath }: Member, why: string): never {
  throw new Error(
    `${entityMetadata.name}.${propertyPath} ${why}, and saving it would lose the rest. Delete that property first, or load the entity with find`,
  );
}

/** A null that may stand for a hidden row is left as it is stored. */
export function keepHiddenRow(entity: object, relation: Member): void {
  partialIn(relation).set(entity, (value) => value ?? undefined);
}

export function refusePartialList(entity: object, relation: Member): void {
  partialIn(relation).set(entity, () => refuse(relation, 'has only the rows that the rules show'));
}

export function refuseRedactedValue(entity: object, column: Member): void {
  partialIn(column).set(entity, () => refuse(column, 'lacks its sensitive keys'));
}
