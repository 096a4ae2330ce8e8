import { getMetadataArgsStorage, type ObjectLiteral } from 'typeorm';
import { isExcluded } from '../../../schema/serializer-rules.js';

export type EntityClass<Entity = ObjectLiteral> = abstract new (...args: never[]) => Entity;
type Storage = ReturnType<typeof getMetadataArgsStorage>;
export type ColumnArgs = Storage['columns'][number];
export type RelationArgs = Storage['relations'][number];

/** An entity, or an object embedded in it. */
export interface Part {
  readonly type: EntityClass;
  readonly prefix: string;
  readonly unlisted: boolean;
  /** The part belongs to a subclass that shares the table, so only some rows have it. */
  readonly optIn?: boolean;
}

export const isTable = (type: EntityClass): boolean =>
  getMetadataArgsStorage().filterTables(type).length > 0;

export const subclassesOf = (entity: EntityClass): EntityClass[] =>
  getMetadataArgsStorage().tables.flatMap(({ type, target }) =>
    type === 'entity-child' && (target as EntityClass).prototype instanceof entity
      ? [target as EntityClass]
      : [],
  );

export function lineage(type: unknown): EntityClass[] {
  if (typeof type !== 'function' || !type.name) return [];
  return [type as EntityClass, ...lineage(Object.getPrototypeOf(type))];
}

export const columnsOf = (type: EntityClass): ColumnArgs[] =>
  getMetadataArgsStorage().filterColumns(lineage(type));

export const relationsOf = (type: EntityClass): RelationArgs[] =>
  getMetadataArgsStorage().filterRelations(lineage(type));

export const nameOf = ({ prefix }: Part, args: { propertyName: string }): string =>
  prefix + args.propertyName;

export function partsOf(part: Part): Part[] {
  const embedded = getMetadataArgsStorage()
    .filterEmbeddeds(lineage(part.type))
    .flatMap((args) =>
      partsOf({
        ...part,
        type: args.type() as EntityClass,
        prefix: `${nameOf(part, args)}.`,
        unlisted: part.unlisted || isExcluded(part.type, args.propertyName),
      }),
    );
  return [part, ...embedded];
}

export function targetOf({ type, propertyName }: RelationArgs): EntityClass {
  const target: unknown = typeof type === 'function' ? (type as () => unknown)() : type;
  const table = getMetadataArgsStorage().tables.find(
    (known) =>
      known.target === target ||
      known.name === target ||
      (known.target as EntityClass).name === target,
  );
  if (!table) throw new Error(`the entity behind "${propertyName}" has not been imported`);
  return table.target as EntityClass;
}

export const NOT_JOINED = 'neither of its sides has a join column or a join table';

/** TypeORM accepts a relation that nothing joins, and fails once a query uses it. */
export function mayBeJoined(args: RelationArgs): boolean {
  const { target, propertyName, relationType, inverseSideProperty, isTreeChildren } = args;
  const storage = getMetadataArgsStorage();
  return Boolean(
    relationType === 'many-to-one' ||
    inverseSideProperty ||
    isTreeChildren ||
    storage.filterJoinColumns(target, propertyName)[0] ||
    storage.findJoinTable(target, propertyName),
  );
}
