// MikroORM writes a JSON value whole. So an entity holds all of one or none of it, and a flush
// refuses a value that was put in the place of one that was not loaded: `assign` makes such a
// value from just the keys that it is given.
import { wrap } from '@mikro-orm/core';
import { refuseSave, type Loss } from '../../../rows/entities/kept.js';
import { cachedBy } from '../../../schema/lazy.js';
import { valueAt } from '../../../values/dotted-paths.js';
import {
  markUnloaded,
  propertiesOf,
  rootManagers,
  wasLoaded,
  type Entity,
  type Manager,
  type Meta,
  type Property,
} from '../internals.js';

interface Helper {
  getPrimaryKeys(): unknown[];
  isInitialized(): boolean;
  setSerializationContext(hints: { fields: string[] }): void;
}

interface ChangeSet {
  readonly entity: Entity;
  readonly payload: Entity;
}

type Events = ReturnType<Manager['getEventManager']>;

export const helperOf = (entity: Entity): Helper => wrap(entity, true) as unknown as Helper;

/** By the names that a change set has for the properties. */
const unloaded = new WeakMap<Entity, Map<string, [label: string, loss: Loss]>>();

const GUARD = {
  onFlush({ uow }: { uow: { getChangeSets(): ChangeSet[] } }): void {
    for (const { entity, payload } of uow.getChangeSets())
      for (const [name, refusal] of unloaded.get(entity) ?? []) {
        if (payload[name] !== undefined && !wasLoaded(entity, name)) refuseSave(...refusal);
      }
  },
};

const guardFlushes = cachedBy((events: Events) => (events.registerSubscriber(GUARD), true));

/** The properties whose values have keys, by their dotted paths. */
export const documentsOf = cachedBy((meta: Meta): [path: string, prop: Property][] =>
  propertiesOf(meta).flatMap(([path, chain]): [string, Property][] => {
    const prop = chain.at(-1)!;
    const isDocument = prop.embeddedProps || /json/i.test(`${prop.type} ${prop.columnTypes}`);
    return isDocument ? [[path, prop]] : [];
  }),
);

export function forbidSaving(
  em: Manager,
  entity: Entity,
  { name }: Property,
  refusal: [label: string, loss: Loss],
): void {
  if (!unloaded.has(entity)) unloaded.set(entity, new Map());
  unloaded.get(entity)!.set(name, refusal);
  // A transaction has a copy of the subscribers, and hands its entities on when it ends.
  for (const one of [em, rootManagers.get(em.config) ?? em]) guardFlushes(one.getEventManager());
}

/** Makes the entity one that was found without this property. */
export function unload(entity: Entity, path: string, { name }: Property): void {
  const dot = path.lastIndexOf('.');
  const owner = (dot < 0 ? entity : valueAt(entity, path.slice(0, dot))) as Entity;
  owner[path.slice(dot + 1)] = undefined;
  markUnloaded(entity, name);
}

/** A null that may stand for a hidden row stays out of `{ ...entity }`, from where `assign` or `upsert` would store it. */
export function keepFromCopies(entity: Entity, name: string): void {
  const own = Object.getOwnPropertyDescriptor(entity, name);
  if (!own?.enumerable) return;
  Object.defineProperty(entity, name, {
    enumerable: false,
    get: own.get ?? ((): null => null),
    set(value: unknown) {
      if (value === null) return;
      Object.defineProperty(entity, name, own);
      entity[name] = value;
    },
  });
}
