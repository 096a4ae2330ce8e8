import type { EntityMetadata } from 'typeorm';
import { isExcluded } from '../../../schema/serializer-rules.js';
import { postgres } from '../../../sql/dialects/postgres.js';
import { sqlite } from '../../../sql/dialects/sqlite.js';
import type { Column } from '../../../sql/tables/table.js';
import { dataSourceOf, dialectOf } from '../connection.js';
import { columnType, propertyTypeOf } from './column-types.js';

export type ColumnMetadata = EntityMetadata['columns'][number];
type Member = ColumnMetadata | EntityMetadata['relations'][number];

export const quoted = (column: ColumnMetadata): string =>
  dialectOf(column.entityMetadata).quote(column.databaseName);

/** Whether `member` belongs to a subclass that shares the table. */
export function isOfSubclass(
  { target, childEntityMetadatas }: EntityMetadata,
  member: Member,
): boolean {
  const outermost = member.embeddedMetadata?.embeddedMetadataTree[0];
  const owner = outermost ? outermost.entityMetadata.target : member.target;
  if (typeof owner === 'function' && typeof target === 'function')
    return owner.prototype instanceof target;
  return childEntityMetadatas.some((child) => child.target === owner);
}

export function toColumn(metadata: EntityMetadata, column: ColumnMetadata): Column {
  const { driver } = dataSourceOf(metadata);
  const dialect = dialectOf(metadata);
  const isUuid = (column.referencedColumn ?? column).generationStrategy === 'uuid';
  const declared = { ...column, type: isUuid ? 'uuid' : column.type, array: column.isArray };
  const propertyType = propertyTypeOf(ownerOf(metadata, column), column.propertyName);
  const { stored, exposed } = columnType(declared, propertyType, dialect.name);
  // A bigint is read as text, where the driver would have given the transformer a number.
  const isNumber =
    dialect === sqlite && stored.type === 'bigint' && column.transformer !== undefined;
  const hydrated = (cell: unknown): unknown =>
    driver.prepareHydratedValue(isNumber && cell !== null ? Number(cell) : cell, column);
  return {
    ...exposed,
    name: column.propertyPath,
    nullable: column.isNullable || column.isVirtualProperty || metadata.tableType === 'view',
    hidden: !column.isSelect,
    unlisted: isUnlisted(metadata, column),
    optIn: isOfSubclass(metadata, column) || (column.isDiscriminator && column.isVirtual),
    ...expressionsOf(metadata, column),
    stored: {
      ...stored,
      nativeEnum: dialect !== sqlite && /enum$/.test(String(column.type)),
    },
    fromStored: stored.array && !stored.isCommaList ? undefined : hydrated,
  };
}

function expressionsOf(
  metadata: EntityMetadata,
  column: ColumnMetadata,
): Pick<Column, 'expression' | 'storedExpression'> {
  const { query, precision } = column;
  const name = quoted(column);
  const plain: Column['expression'] = query
    ? (alias) => `(${query(alias)})`
    : (alias) => `${alias}.${name}`;
  if (!dataSourceOf(metadata).driver.spatialTypes.includes(column.type))
    return { expression: plain };
  // These are the forms in which TypeORM reads a shape.
  const expression: Column['expression'] =
    dialectOf(metadata) === postgres
      ? (alias) => `CAST(ST_AsGeoJSON(${plain(alias)}${precision ? `, ${precision}` : ''}) AS JSON)`
      : (alias) => `ST_AsText(${plain(alias)})`;
  return { expression, storedExpression: plain };
}

function ownerOf(metadata: EntityMetadata, member: Member): unknown {
  return (
    member.embeddedMetadata?.type ??
    (isOfSubclass(metadata, member) ? member.target : metadata.target)
  );
}

export function isUnlisted(metadata: EntityMetadata, member: Member): boolean {
  const isHiddenEmbed = member.embeddedMetadata?.embeddedMetadataTree.some((embedded) =>
    isExcluded(embedded.parentEmbeddedMetadata?.type ?? metadata.target, embedded.propertyName),
  );
  return isHiddenEmbed || isExcluded(ownerOf(metadata, member), member.propertyName);
}
