import { defineSchema, type RowOf } from '../schema/define-schema.js';
import type { Schema } from '../schema/model.js';
import { DEFINITION, type SqlSchemaDefinition } from './declared-table.js';

/** `defineSchema`, with the names of the table and its columns, and how its relations are joined. */
export function sqlSchema<const D extends SqlSchemaDefinition>(definition: D): Schema<RowOf<D>> {
  // An inner join would drop rows, so a relation may be missing unless it says otherwise.
  const relations = Object.entries(definition.relations ?? {}).map(
    ([name, one]) => [name, { nullable: true, ...one }] as const,
  );
  const name = definition.name ?? [definition.table ?? []].flat().at(-1);
  const { model } = defineSchema({ ...definition, name, relations: Object.fromEntries(relations) });
  const { where, softDelete } = definition;
  const whyNotWithDeleted =
    where && !softDelete
      ? 'its `where` may hide more than deleted rows; name their column in `softDelete`'
      : undefined;
  return { model: Object.assign(model, { [DEFINITION]: definition, whyNotWithDeleted }) };
}
