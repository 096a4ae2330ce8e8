import type { EntityMetadata } from 'typeorm';
import type { EntityClass, Field } from '../../../schema/model.js';
import { computesOutput, isForGroups } from '../../../schema/serializer-rules.js';

type ColumnMetadata = EntityMetadata['columns'][number];

const prototypeOf = (type: unknown): object =>
  typeof type === 'function' ? (type.prototype as object) : Object.prototype;

/** In a table that several classes share, a row has the class that its discriminator names. */
export function entityClassOf(
  metadata: EntityMetadata,
  toField: (column: ColumnMetadata) => Field,
): EntityClass {
  const { columns, relations, allEmbeddeds, childEntityMetadatas, discriminatorColumn } = metadata;
  const owners = [
    ...[metadata, ...childEntityMetadatas].map(({ target }) => target),
    ...allEmbeddeds.map(({ type }) => type),
  ];
  const properties = [...columns, ...relations, ...allEmbeddeds].map((one) => one.propertyName);
  const loaded = columns
    .filter((column) => column === discriminatorColumn || (column.isSelect && !column.isVirtual))
    .map((column) => ({ column, field: toField(column) }));
  const forGroups = loaded.filter(({ column }) =>
    isForGroups(column.embeddedMetadata?.type ?? metadata.target, column.propertyName),
  );
  return {
    computes: owners.some((owner) => computesOutput(owner, properties)),
    fields: loaded.map(({ field }) => field),
    discriminator: loaded.find(({ column }) => column === discriminatorColumn)?.field,
    forGroups: new Set(forGroups.map(({ field }) => field)),
    blank(values): object {
      const kind = discriminatorColumn && String(values[discriminatorColumn.propertyPath]);
      const child = childEntityMetadatas.find((one) => String(one.discriminatorValue) === kind);
      return Object.create(prototypeOf((child ?? metadata).target)) as object;
    },
    embedded: new Map(
      allEmbeddeds.map(({ propertyPath, type }) => [propertyPath, prototypeOf(type)]),
    ),
  };
}
