import type { EntityMetadata } from 'typeorm';
import { identityOfClass, identityOfTable } from '../../../schema/identity.js';
import { cachedBy, lazy } from '../../../schema/lazy.js';
import { byName, unusableRelation, type Identity, type Relation } from '../../../schema/model.js';
import { isExcluded } from '../../../schema/serializer-rules.js';
import { bind, joined, sql, type Fragment } from '../../../sql/fragment.js';
import {
  softDeletion,
  type Column,
  type ColumnPairs,
  type Link,
  type Table,
} from '../../../sql/tables/table.js';
import { dataSourceOf, dialectOf } from '../connection.js';
import { entityClassOf } from './entity-class.js';
import {
  isOfSubclass,
  isUnlisted,
  quoted,
  toColumn,
  type ColumnMetadata,
} from './entity-column.js';
import { NOT_JOINED } from './entity-decorators.js';
import { withOwnJson, type RowClass } from './own-json.js';

type RelationMetadata = EntityMetadata['relations'][number];

/** An entity as its data source sees it, with the names that its naming strategy gave. */
export const tableOf: (metadata: EntityMetadata) => Table = cachedBy((metadata: EntityMetadata) => {
  // A bare join column is virtual, and so is a discriminator that has no property.
  const declared = metadata.columns.filter(
    (one) => one.isPrimary || one.isDiscriminator || !one.isVirtual,
  );
  const columns = [
    ...declared.map((column) => toColumn(metadata, column)),
    ...relationIdsOf(metadata),
  ];
  return {
    name: metadata.name,
    identity: identityOfEntity(metadata),
    parent: metadata.parentEntityMetadata && tableOf(metadata.parentEntityMetadata),
    subclasses: () =>
      (metadata.discriminatorColumn ? metadata.childEntityMetadatas : []).map((child) => ({
        model: tableOf(child),
        kind: { [metadata.discriminatorColumn!.propertyPath]: { eq: child.discriminatorValue } },
      })),
    key: metadata.primaryColumns.map((column) => column.propertyPath),
    ...withOwnJson(
      byName(columns),
      [metadata, ...metadata.childEntityMetadatas].map(rowClassOf),
      dataSourceOf(metadata).subscribers,
    ),
    relations: byName(metadata.relations.map((relation) => toLink(metadata, relation))),
    from: nameOf(metadata),
    guard: guardOf(metadata),
    withDeleted: { from: nameOf(metadata), guard: guardOf(metadata, true) },
    ...(metadata.deleteDateColumn &&
      softDeletion((alias) => `${alias}.${quoted(metadata.deleteDateColumn!)}`)),
    entity:
      typeof metadata.target === 'function'
        ? lazy(() => entityClassOf(metadata, (column) => toColumn(metadata, column)))
        : undefined,
  };
});

/** An `EntitySchema` has no schema reader, so `models` must be able to name it by its table. */
function identityOfEntity({ target, tablePath }: EntityMetadata): Identity {
  const { marks, bases } = identityOfClass(target);
  return { marks: [...marks, ...identityOfTable(tablePath.split('.')).marks], bases };
}

function rowClassOf(metadata: EntityMetadata): RowClass {
  const { target, columns, relations, relationIds, allEmbeddeds } = metadata;
  const own = columns.filter((column) => !column.isVirtual && !isOfSubclass(metadata, column));
  return {
    type: target,
    embedded: new Map(allEmbeddeds.map(({ propertyPath, type }) => [propertyPath, type])),
    columns: [...own.map((one) => one.propertyPath), ...relationIds.map((one) => one.propertyName)],
    lists: relations.flatMap((one) =>
      one.isOneToMany || one.isManyToMany ? one.propertyPath : [],
    ),
  };
}

/** A `@RelationId` property is a field when one column of this table holds it. */
function relationIdsOf(metadata: EntityMetadata): Column[] {
  return metadata.relationIds.flatMap(({ propertyName: name, relation }) => {
    const [column, ...more] = relation.isManyToMany ? [] : relation.joinColumns;
    if (!column || more.length > 0) return [];
    return [{ ...toColumn(metadata, column), name, unlisted: isExcluded(metadata.target, name) }];
  });
}

function nameOf(metadata: EntityMetadata): string {
  return metadata.tablePath.split('.').map(dialectOf(metadata).quote).join('.');
}

/** Soft-deleted rows, and those of other classes in a shared table, are hidden. */
function guardOf(metadata: EntityMetadata, withDeleted = false): Table['guard'] {
  const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = metadata;
  const tests: ((alias: string) => Fragment)[] = [];
  if (deleteDateColumn && !withDeleted)
    tests.push((alias) => `${alias}.${quoted(deleteDateColumn)} IS NULL`);
  if (discriminatorColumn && parentEntityMetadata) {
    const kinds = [metadata, ...metadata.childEntityMetadatas].map((m) =>
      bind(m.discriminatorValue),
    );
    tests.push((alias) => sql`${alias}.${quoted(discriminatorColumn)} IN (${joined(kinds, ', ')})`);
  }
  if (tests.length === 0) return undefined;
  return (alias) =>
    joined(
      tests.map((test) => test(alias)),
      ' AND ',
    );
}

function toLink(metadata: EntityMetadata, relation: RelationMetadata): Link {
  if (!relation.isOwning && !relation.inverseRelation?.isOwning)
    return unusableRelation(relation.propertyPath, NOT_JOINED);
  const target = relation.inverseEntityMetadata;
  const isEnforced = relation.isWithJoinColumn && relation.createForeignKeyConstraints;
  const mayBeNull = relation.joinColumns.some((column) => column.isNullable);
  return {
    name: relation.propertyPath,
    many: relation.isOneToMany || relation.isManyToMany,
    nullable: !isEnforced || mayBeNull || guardOf(target) !== undefined,
    lacksUnique: !isEnforced,
    unlisted: isUnlisted(metadata, relation),
    eager: relation.isEager,
    sameAs: topmost(metadata, relation),
    get target(): Table {
      return tableOf(target);
    },
    ...routeOf(relation),
  };
}

function topmost(
  { parentEntityMetadata: parent }: EntityMetadata,
  { propertyPath, inverseEntityMetadata }: RelationMetadata,
): Relation | undefined {
  if (!parent) return undefined;
  const above = tableOf(parent).relations.get(propertyPath);
  const theirs = parent.relations.findLast((one) => one.propertyPath === propertyPath);
  return theirs?.inverseEntityMetadata === inverseEntityMetadata
    ? (above!.sameAs ?? above)
    : undefined;
}

function routeOf(relation: RelationMetadata): Pick<Link, 'on' | 'junction' | 'through'> {
  const outward = (keys: ColumnMetadata[]): ColumnPairs =>
    keys.map((key) => [quoted(key), quoted(key.referencedColumn!)]);
  const inward = (keys: ColumnMetadata[]): ColumnPairs => outward(keys).map(([a, b]) => [b, a]);
  const owning = relation.isOwning ? relation : relation.inverseRelation!;
  const { joinColumns, inverseJoinColumns, junctionEntityMetadata } = owning;
  if (!relation.isManyToMany) return { on: (relation.isOwning ? outward : inward)(joinColumns) };
  const [near, far] = relation.isOwning
    ? [joinColumns, inverseJoinColumns]
    : [inverseJoinColumns, joinColumns];
  return {
    on: inward(near),
    junction: { from: nameOf(junctionEntityMetadata!), on: outward(far) },
    through: () => entityOver(junctionEntityMetadata!),
  };
}

/** An app may map a join table as an entity too, to give it more columns. */
function entityOver(junction: EntityMetadata): Table | undefined {
  const own = dataSourceOf(junction).entityMetadatas.find(
    ({ tablePath, isJunction }) => !isJunction && tablePath === junction.tablePath,
  );
  return own && tableOf(own);
}
