import { expectKeys, expectOneOf, within } from '../../errors/expect.js';
import { definedModel, expectDefinition } from '../../schema/define-schema.js';
import type { RowOf } from '../../schema/defined-row.js';
import { identityOfTable } from '../../schema/identity.js';
import type { Field, Schema } from '../../schema/model.js';
import { DEFINITION, type SqlField, type SqlSchemaDefinition } from './declared-table.js';
import { expectMapper, probeMapper } from './value-mappers.js';

/**
 * `defineSchema`, with the names of the table and its columns, and how its relations are joined.
 *
 * @example
 * ```ts
 * const schema = sqlSchema({
 *   table: 'track',
 *   key: 'id',
 *   fields: { id: 'int', name: { type: 'string', column: 'track_name' } },
 * });
 * ```
 */
export function sqlSchema<const D extends SqlSchemaDefinition>(definition: D): Schema<RowOf<D>> {
  within('sqlSchema', () => expectSqlDefinition(definition));
  // An inner join would drop rows, so a relation may be missing unless it says otherwise.
  const relations = Object.entries(definition.relations ?? {}).map(
    ([name, one]) => [name, { nullable: true, ...one }] as const,
  );
  const name = definition.name ?? [definition.table ?? []].flat().at(-1);
  const model = definedModel({ ...definition, name, relations: Object.fromEntries(relations) });
  const fields: SqlField[] = [...model.fields.values()];
  for (const field of fields)
    within(`sqlSchema: "${field.name}"`, () => Object.assign(field, conversionOf(field)));
  const { where, softDelete } = definition;
  const whyNotWithDeleted =
    where && !softDelete
      ? 'its `where` may hide more than deleted rows; name their column in `softDelete`'
      : undefined;
  const more = {
    [DEFINITION]: definition,
    whyNotWithDeleted,
    hasSoftDeletion: Boolean(softDelete),
  };
  const identity = definition.table ? identityOfTable([definition.table].flat()) : model.identity;
  return { model: Object.assign(model, more, { identity }) };
}

function expectSqlDefinition(definition: SqlSchemaDefinition): void {
  expectDefinition(definition, {
    definition: ['table', 'snakeCase', 'where', 'softDelete'],
    field: ['column', 'json', 'epoch', 'mapper', 'comparedAs'],
    relation: ['on', 'through'],
  });
  for (const [name, relation] of Object.entries(definition.relations ?? {})) {
    if ('through' in relation)
      within(`"${name}": through`, () => expectKeys(relation.through, ['table', 'from', 'to']));
  }
}

/** What the rules must know of a field that is stored in other terms. */
function conversionOf(field: SqlField): Partial<Field> {
  const { type, array, epoch, mapper } = field;
  if (epoch !== undefined) {
    expectOneOf(epoch, ['seconds', 'milliseconds']);
    if (type !== 'datetime' || array || mapper)
      throw new Error('`epoch` is for a single datetime with no mapper');
  }
  if (mapper === undefined) return {};
  if (array) throw new Error('an array cannot have a mapper');
  expectMapper(mapper, type);
  return { shown: { ...field }, ...probeMapper(mapper, field) };
}
