// What this adapter uses of MikroORM, in a form that fits versions 6 and 7.
import {
  wrap,
  type Configuration,
  type EntityMetadata,
  type EntityProperty,
  type Platform,
} from '@mikro-orm/core';
import { expectInternals } from '../../errors/expect.js';

export type Filters = Record<string, boolean | object> | string[] | boolean;

export interface Property extends Omit<
  EntityProperty,
  | 'targetMeta'
  | 'formula'
  | 'filters'
  | 'polymorphic'
  | 'polymorphTargets'
  | 'through'
  | 'discriminatorMap'
> {
  readonly targetMeta?: Meta;
  readonly formula?: (first: unknown, second: unknown) => unknown;
  readonly filters?: Filters;
  readonly polymorphic?: boolean;
  readonly polymorphTargets?: readonly Meta[];
  readonly through?: unknown;
  readonly discriminatorMap?: Readonly<Record<string, unknown>>;
}

export interface Meta extends Pick<
  EntityMetadata,
  | '_id'
  | 'class'
  | 'className'
  | 'tableName'
  | 'schema'
  | 'primaryKeys'
  | 'filters'
  | 'hooks'
  | 'expression'
  | 'virtual'
  | 'discriminatorColumn'
> {
  readonly root: Meta;
  readonly extends?: unknown;
  readonly properties: Readonly<Record<string, Property>>;
  readonly relations: readonly Property[];
  readonly discriminatorMap?: Readonly<Record<string, unknown>>;
  readonly inheritanceType?: string;
  readonly view?: unknown;
  createColumnMappingObject?(alias?: string): object;
}

export interface Builder {
  select(fields: unknown): Builder;
  withSchema(schema: string | undefined): Builder;
  where(condition: object): Builder;
  applyJoinedFilters?(em: Manager, filters: Filters | undefined): Promise<void>;
  getFormattedQuery(): string;
}

export interface DriverConnection {
  execute(
    text: string,
    values: unknown[],
    method: 'all',
    trx: unknown,
    log: object,
  ): Promise<never>;
  transactional<T>(work: (trx: unknown) => Promise<T>, options: object): Promise<T>;
}

export interface Driver {
  getPlatform(): Platform;
  getMetadata(): { find(entity: unknown): Meta | undefined; getAll(): object };
  getSchemaName(meta: Meta, options: { schema?: string }): string | undefined;
  convertException(error: unknown): Error;
  createQueryBuilder(
    entity: unknown,
    trx: undefined,
    connection: 'read',
    convertsCustomTypes: boolean,
    log: undefined,
    alias: string,
    em: Manager,
  ): Builder;
}

export type Entity = Record<string, unknown>;

export interface Manager {
  readonly config: Configuration;
  readonly id: number;
  readonly schema: string | undefined;
  getContext(): Manager;
  getConnection(type: 'read' | 'write'): DriverConnection;
  getDriver(): { readonly replicas?: readonly DriverConnection[] };
  getTransactionContext(): unknown;
  getLoggerContext(): object;
  getUnitOfWork(): { getIdentityMap(): { values(): Entity[] } };
  getEventManager(): {
    registerSubscriber(subscriber: object): void;
    getSubscribers?(): Iterable<object>;
  };
  getEntityFactory(): { mergeData(meta: Meta, entity: Entity, data: object): void };
  find(entity: unknown, where: object, options: object): Promise<Entity[]>;
  applyFilters(
    entity: unknown,
    where: object,
    filters: Filters,
    type: 'read',
    options: object,
  ): Promise<object | undefined>;
  /** Version 7: the settings that row-level security reads. */
  getTransactionSessionContext?(): unknown;
}

/** The entity manager of each MikroORM instance itself. Every fork starts with its subscribers. */
export const rootManagers = new WeakMap<object, Manager>();

export const isRelation = ({ kind }: Property): boolean => String(kind).includes(':');

export const isToMany = ({ kind }: Property): boolean => /^(1:m|m:n)$/.test(kind);

/** Its own table has the foreign key. */
export const holdsKey = ({ kind, owner }: Property): boolean =>
  String(kind) === 'm:1' || (String(kind) === '1:1' && owner);

/** Each property that stands for itself, by its dotted path. An inline embeddable does not. */
export function propertiesOf(meta: Meta): [path: string, chain: Property[]][] {
  const chainOf = (prop: Property): Property[] =>
    prop.embedded ? [...chainOf(meta.properties[prop.embedded[0]]!), prop] : [prop];
  const isInline = ({ kind, object, array }: Property): boolean =>
    String(kind) === 'embedded' && !object && !array;
  return Object.values(meta.properties)
    .filter((prop) => !prop.renamedFrom && !isInline(prop))
    .map(chainOf)
    .filter((chain) => chain.slice(0, -1).every(isInline))
    .map((chain) => [chain.map((prop) => prop.embedded?.[1] ?? prop.name).join('.'), chain]);
}

/** What discovery has noted on an entity's own prototype. Undefined until then. */
export function discoveredOn(
  prototype: object = {},
): { meta: Meta; config: Configuration } | undefined {
  if (!Object.hasOwn(prototype, '__meta')) return undefined;
  expectInternals('MikroORM', prototype, ['__config']);
  const { __meta, __config } = prototype as { __meta: Meta; __config: Configuration };
  return { meta: __meta, config: __config };
}

/** An id that a copy of the metadata shares. */
export function idOf(meta: Meta): string {
  expectInternals('MikroORM', meta, ['_id']);
  return `${meta.className}:${meta._id}`;
}

/** Version 7 marks the condition of a filter that has `strict`. */
export const isStrict = (where: object): boolean =>
  '__strict' in where || ((where as { $and?: object[] }).$and ?? []).some(isStrict);

interface PrivateHelper {
  __initialized: boolean;
  readonly __originalEntityData?: Entity;
  readonly __loadedProperties: Set<string>;
}

function privateOf(entity: Entity): PrivateHelper {
  const helper = wrap(entity, true);
  expectInternals('MikroORM', helper, ['__initialized', '__loadedProperties']);
  return helper as unknown as PrivateHelper;
}

/** Makes an entity a mere reference to its row. */
export function markUninitialized(entity: Entity): void {
  privateOf(entity).__initialized = false;
}

/** Whether a flush has a stored value of this property to compare with. */
export const wasLoaded = (entity: Entity, name: string): boolean =>
  privateOf(entity).__originalEntityData?.[name] !== undefined;

export function markUnloaded(entity: Entity, name: string): void {
  const helper = privateOf(entity);
  delete helper.__originalEntityData?.[name];
  helper.__loadedProperties.delete(name);
}
