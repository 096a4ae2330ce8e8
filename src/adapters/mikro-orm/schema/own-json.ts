// What the app's own `onLoad` hooks hide, and its `toJSON` on an entity or on an embeddable.
import {
  BaseEntity,
  Collection,
  Reference,
  type EventSubscriber as Subscriber,
} from '@mikro-orm/core';
import { cachedBy } from '../../../schema/lazy.js';
import { attempt } from '../../../schema/probes/attempt.js';
import { methodsOf, type LoadHook } from '../../../schema/probes/load-hooks.js';
import type { Sampled } from '../../../schema/probes/samples.js';
import {
  probeJson,
  toJsonCodeOf,
  type JsonFindings,
  type JsonSubject,
} from '../../../schema/probes/to-json.js';
import {
  discoveredOn,
  holdsKey,
  isRelation,
  isToMany,
  markUninitialized,
  rootManagers,
  type Entity,
  type Meta,
  type Property,
} from '../internals.js';
import type { Orm } from '../orm.js';
import { typeOf } from './column-types.js';

export const findingsOf = cachedBy((orm: Orm) =>
  cachedBy((meta: Meta): JsonFindings => {
    const family = Object.values(meta.root.discriminatorMap ?? {}).flatMap(
      (one) => orm.find(one) ?? [],
    );
    const subclasses = family.filter((one) => one.class?.prototype instanceof (meta.class ?? Map));
    const kinds = [meta, ...subclasses];
    return probeJson(
      kinds.flatMap((one) => subjectOf(orm, one) ?? []),
      kinds.flatMap(hooksOf),
    );
  }),
);

function hooksOf({ class: type, className, hooks }: Meta): LoadHook[] {
  const prototype = Object(Object(type).prototype) as Entity;
  const methodsWith = (...owners: object[]): LoadHook['methodNamed'] =>
    methodsOf([...owners, prototype], [BaseEntity.prototype]);
  const config = discoveredOn(prototype)?.config;
  const subscribers = new Set([
    ...(config?.get('subscribers') ?? []),
    ...(rootManagers.get(config!)?.getEventManager().getSubscribers?.() ?? []),
  ] as Subscriber[]);
  const listening = [...subscribers].filter((subscriber) => {
    const entities = subscriber.onLoad && (subscriber.getSubscribedEntities?.() ?? []);
    return (
      entities && (!entities[0] || entities.some((one) => (Object(one).name ?? one) === className))
    );
  });
  return [
    ...(hooks.onLoad ?? []).map((hook) => ({
      run: typeof hook === 'function' ? hook : (methodsWith()(String(hook)) ?? Function.prototype),
      methodNamed: methodsWith(),
    })),
    ...listening.map((one) => ({ run: one.onLoad, methodNamed: methodsWith(one) })),
  ];
}

/** MikroORM gives each class a `toJSON`, which hands back an object that is no entity. */
function hasOwnToJson(type: unknown): boolean {
  const [{ toJSON }, stranger] = [Object(Object(type).prototype) as Entity, {}];
  if (typeof toJSON !== 'function') return false;
  return attempt(() => toJSON.call(stranger)) !== stranger;
}

/** The properties of an entity or of an embeddable, by their own names. */
function membersOf(holder: Meta | Property): [string, Property][] {
  if ('properties' in holder)
    return Object.entries(holder.properties).filter(
      ([, prop]) => !prop.embedded && !prop.renamedFrom,
    );
  return Object.entries(holder.embeddedProps as Record<string, Property>);
}

/** A foreign key has the type of the key that it refers to. */
function scalarOf(prop: Property): Property | undefined {
  if (!isRelation(prop)) return prop.persist === false && prop.getter ? undefined : prop;
  const [key, ...more] = prop.targetMeta?.primaryKeys ?? [];
  const referred = key && more.length === 0 ? prop.targetMeta!.properties[key] : undefined;
  return referred && holdsKey(prop) && !isRelation(referred) ? referred : undefined;
}

function subjectOf(orm: Orm, meta: Meta): JsonSubject | undefined {
  const classes: unknown[] = [meta.class];
  const leaves = (holder: Meta | Property, prefix: string): [string, Property][] =>
    membersOf(holder).flatMap(([name, prop]): [string, Property][] => {
      if (!prop.embeddedProps) return scalarOf(prop) ? [[prefix + name, prop]] : [];
      classes.push(prop.embeddable);
      return leaves(prop, `${prefix}${name}.`);
    });
  const props = leaves(meta, '');
  const own = classes.filter(hasOwnToJson);
  if (own.length === 0) return undefined;
  const fields = props.map(([name, prop]): Sampled => {
    const { stored, array } = typeOf(orm, scalarOf(prop)!);
    const type = stored.epochStep ? 'datetime' : stored.type;
    return { ...stored, type, array, name, nullable: prop.nullable === true };
  });
  return {
    fields,
    code: own.map((type) => toJsonCodeOf(type)).join('\n'),
    instanceFor(values) {
      const held: Entity = {};
      const fill = (type: unknown, holder: Meta | Property, prefix: string): Entity => {
        const instance = Object.create(Object(type).prototype) as Entity;
        for (const [name, prop] of membersOf(holder)) {
          const path = prefix + name;
          if (prop.embeddedProps) {
            const inner = fill(prop.embeddable, prop, `${path}.`);
            define(instance, name, prop.array ? [inner] : inner);
          } else if (isToMany(prop)) {
            define(instance, name, new Collection(instance));
          } else if (path in values) {
            const [value, json] = hydrated(orm, scalarOf(prop)!, values[path]);
            // What a serializer makes of a value is known without a probe.
            held[path] = prop.serializer ? undefined : json;
            define(instance, name, isRelation(prop) ? referenceTo(prop, value) : value);
          }
        }
        return instance;
      };
      return { instance: fill(meta.class, meta, ''), held };
    },
  };
}

/** An assignment would run MikroORM's setters, which tell the other side of a relation. */
function define(instance: Entity, name: string, value: unknown): void {
  const { get } = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(instance), name) ?? {};
  if (get) attempt(() => (instance[name] = value));
  Object.defineProperty(instance, name, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}

/** What an entity holds for a stored value, and what MikroORM's own JSON has for that. */
function hydrated(
  { platform }: Orm,
  { customType }: Property,
  stored: unknown,
): [unknown, unknown] {
  if (!customType || stored === null) return [stored, stored];
  const value = attempt(() => customType.convertToJSValue(stored, platform)) ?? stored;
  return [value, attempt(() => customType.toJSON(value, platform))];
}

function referenceTo({ targetMeta, mapToPk, ref }: Property, key: unknown): unknown {
  if (mapToPk || key === null) return key;
  const entity = Object.create(targetMeta!.class.prototype as object) as Entity;
  define(entity, targetMeta!.primaryKeys[0]!, key);
  markUninitialized(entity);
  return ref ? Reference.create(entity) : entity;
}
