import type { EntityMetadata } from 'typeorm';
import { cachedBy, lazy } from '../../schema/lazy.js';
import { byName } from '../../schema/model.js';
import { isExcluded } from '../../schema/serializer-rules.js';
import { mysql } from '../../sql/dialects/mysql.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import { bind, joined, sql, type Fragment } from '../../sql/fragment.js';
import type { Column, ColumnPairs, Link, Table } from '../../sql/table.js';
import { exposedType, propertyTypeOf, storedType, transformsPlainValues } from './column-types.js';
import { dataSourceOf, dialectOf } from './connection.js';
import { entityClassOf } from './entity-class.js';

type ColumnMetadata = EntityMetadata['columns'][number];
type RelationMetadata = EntityMetadata['relations'][number];
type Member = ColumnMetadata | RelationMetadata;

/** An entity as its data source sees it, with the names that its naming strategy gave. */
export const tableOf: (metadata: EntityMetadata) => Table = cachedBy((metadata: EntityMetadata) => {
  const declared = metadata.columns.filter((column) => column.isPrimary || isOwn(metadata, column));
  return {
    name: metadata.name,
    key: metadata.primaryColumns.map((column) => column.propertyPath),
    fields: byName([
      ...declared.map((column) => toColumn(metadata, column)),
      ...relationIdsOf(metadata),
    ]),
    relations: byName(metadata.relations.map((relation) => toLink(metadata, relation))),
    from: nameOf(metadata),
    guard: guardOf(metadata),
    entity:
      typeof metadata.target === 'function'
        ? lazy(() => entityClassOf(metadata, (column) => toColumn(metadata, column)))
        : undefined,
  };
});

/** Not a bare join column, nor a column of a subclass that shares the table. */
function isOwn({ target }: EntityMetadata, column: ColumnMetadata): boolean {
  const owner = column.target;
  if (typeof owner === 'function' && typeof target === 'function') {
    if (owner.prototype instanceof target) return false;
  }
  return !column.isVirtual;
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

function quoted(column: ColumnMetadata): string {
  return dialectOf(column.entityMetadata).quote(column.databaseName);
}

/** Soft-deleted rows, and those of other classes in a shared table, are hidden. */
function guardOf(metadata: EntityMetadata): Table['guard'] {
  const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = metadata;
  const tests: ((alias: string) => Fragment)[] = [];
  if (deleteDateColumn) tests.push((alias) => `${alias}.${quoted(deleteDateColumn)} IS NULL`);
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

function toColumn(metadata: EntityMetadata, column: ColumnMetadata): Column {
  const { driver } = dataSourceOf(metadata);
  const dialect = dialectOf(metadata);
  const isUuid = (column.referencedColumn ?? column).generationStrategy === 'uuid';
  const declared = { ...column, type: isUuid ? 'uuid' : column.type, array: column.isArray };
  const propertyType = propertyTypeOf(ownerOf(metadata, column), column.propertyName);
  const transformers = transformsPlainValues(propertyType) ? [column.transformer ?? []].flat() : [];
  const name = quoted(column);
  const { query } = column;
  const exposed = exposedType(declared, propertyType);
  return {
    ...exposed,
    name: column.propertyPath,
    nullable: column.isNullable || column.isVirtualProperty || metadata.tableType === 'view',
    hidden: !column.isSelect,
    unlisted: isUnlisted(metadata, column),
    expression: query ? (alias) => `(${query(alias)})` : (alias) => `${alias}.${name}`,
    stored: {
      ...storedType(declared),
      singlePrecision: dialect === mysql && column.type === 'float',
      nativeEnum: dialect !== sqlite && /enum$/.test(String(column.type)),
    },
    toStored: (value) =>
      transformers.reduce((next, { to }, i) => to.call(transformers[i], next), value),
    fromStored: exposed.array ? undefined : (cell) => driver.prepareHydratedValue(cell, column),
  };
}

function toLink(metadata: EntityMetadata, relation: RelationMetadata): Link {
  const target = relation.inverseEntityMetadata;
  const isEnforced = relation.isWithJoinColumn && relation.createForeignKeyConstraints;
  const mayBeNull = relation.joinColumns.some((column) => column.isNullable);
  return {
    name: relation.propertyPath,
    many: relation.isOneToMany || relation.isManyToMany,
    nullable: !isEnforced || mayBeNull || guardOf(target) !== undefined,
    unlisted: isUnlisted(metadata, relation),
    eager: relation.isEager,
    get target(): Table {
      return tableOf(target);
    },
    ...routeOf(relation),
  };
}

function routeOf(relation: RelationMetadata): Pick<Link, 'on' | 'junction'> {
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
  };
}

function ownerOf(metadata: EntityMetadata, member: Member): unknown {
  return member.embeddedMetadata?.type ?? metadata.target;
}

function isUnlisted(metadata: EntityMetadata, member: Member): boolean {
  const isHiddenEmbed = member.embeddedMetadata?.embeddedMetadataTree.some((embedded) =>
    isExcluded(embedded.parentEmbeddedMetadata?.type ?? metadata.target, embedded.propertyName),
  );
  return isHiddenEmbed || isExcluded(ownerOf(metadata, member), member.propertyName);
}
