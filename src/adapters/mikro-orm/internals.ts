// What this adapter uses of MikroORM, in a form that fits versions 6 and 7.
import type { Configuration, EntityMetadata, EntityProperty, Platform } from '@mikro-orm/core';

export type Filters = Record<string, boolean | object> | string[] | boolean;

export interface Property extends Omit<
  EntityProperty,
  'targetMeta' | 'formula' | 'filters' | 'polymorphic' | 'polymorphTargets' | 'through'
> {
  readonly targetMeta?: Meta;
  readonly formula?: (first: unknown, second: unknown) => unknown;
  readonly filters?: Filters;
  readonly polymorphic?: boolean;
  readonly polymorphTargets?: readonly Meta[];
  readonly through?: unknown;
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
