import {
  MetadataStorage,
  type Collection,
  type Configuration,
  type EntitySchema,
  type Reference,
  type ScalarReference,
} from '@mikro-orm/core';
import { keyedBy, namedKey, type SchemaOptions } from '../../../schema/keyed.js';
import type { Model, Schema } from '../../../schema/model.js';
import { discoveredOn, idOf, rootManagers, type Manager, type Meta } from '../internals.js';
import { ormOf } from '../orm.js';
import { tableOf } from './entity-table.js';

type Plain<Value> =
  Value extends Collection<infer Item, object>
    ? MikroOrmRow<Item>[]
    : Value extends Reference<infer Item>
      ? MikroOrmRow<Item>
      : Value extends ScalarReference<infer Item>
        ? Item
        : Value extends bigint
          ? string
          : Value extends Date | Uint8Array | readonly unknown[] | string | number | boolean
            ? Value
            : Value extends object
              ? MikroOrmRow<Value>
              : Value;

/** An entity's data: with arrays for collections, rows for references, and no methods. */
export type MikroOrmRow<Entity> = {
  [
    Key in keyof Entity as Key extends symbol
      ? never
      : Entity[Key] extends (...args: never[]) => unknown
        ? unknown extends Entity[Key]
          ? Key
          : never
        : Key
  ]: unknown extends Entity[Key] ? Entity[Key] : Plain<Entity[Key]>;
};

interface Discovered {
  readonly meta: Meta;
  readonly config: Configuration;
}

/** An `EntitySchema` may have no class. Discovery works on a copy of it, which keeps its id. */
const discovered = new Map<string, WeakRef<Discovered['meta']>>();
const configs = new WeakMap<Meta, Configuration>();

// Nothing leads from such an `EntitySchema` to its copy, and MikroORM has no event for the end of
// discovery that a library can listen to without its config.
const { decorate } = MetadataStorage.prototype;
MetadataStorage.prototype.decorate = function (this: MetadataStorage, em): void {
  decorate.call(this, em);
  rootManagers.set(em.config, em as unknown as Manager);
  for (const meta of this as unknown as Iterable<Meta>) {
    discovered.set(idOf(meta), new WeakRef(meta));
    configs.set(meta, em.config);
  }
};

function discoveryOf(entity: object): Discovered | undefined {
  const declared = typeof entity === 'function' ? undefined : (entity as { meta: Meta }).meta;
  const meta = declared && discovered.get(idOf(declared))?.deref();
  if (meta) return { meta, config: configs.get(meta)! };
  const { prototype } = (declared ? (declared.class ?? {}) : entity) as { prototype?: object };
  return discoveredOn(prototype);
}

/**
 * Reads types, keys and relations from an entity. It may be called before MikroORM is initialised.
 *
 * If two MikroORM instances share an entity, the later one's description is used. A scalar property
 * on a foreign key's column replaces the relation's field.
 *
 * @example
 * ```ts
 * defineRules({ schema: mikroOrmSchema(Book), filters: ['title'] });
 * ```
 */
export function mikroOrmSchema<Entity extends object>(
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  entity: (abstract new (...args: never[]) => Entity) | EntitySchema<Entity, any>,
  options?: SchemaOptions,
): Schema<MikroOrmRow<Entity>> {
  const key = namedKey('mikroOrmSchema', options);
  if (typeof entity !== 'function' && !entity?.meta)
    throw new TypeError('mikroOrmSchema expects an entity class or an EntitySchema');
  return {
    get isPending(): boolean {
      return !discoveryOf(entity);
    },
    get model(): Model {
      const found = discoveryOf(entity);
      if (!found)
        throw new Error(
          `MikroORM has not discovered ${String(entity.name)}; list it in \`entities\`, and initialise MikroORM first`,
        );
      return keyedBy(tableOf(ormOf(found.config), found.meta), key);
    },
  };
}
