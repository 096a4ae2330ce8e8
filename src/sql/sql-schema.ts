import { expectOneOf, unknownName, within } from '../errors/expect.js';
import { suggest } from '../errors/suggest.js';
import { defineSchema, type RowOf } from '../schema/define-schema.js';
import { identityOfTable } from '../schema/identity.js';
import type { Field, Schema } from '../schema/model.js';
import { isConverted } from './conversions.js';
import { DEFINITION, type SqlField, type SqlSchemaDefinition } from './declared-table.js';
import { expectMapper, mappedBy, mapperLimitation } from './value-mappers.js';

/** `defineSchema`, with the names of the table and its columns, and how its relations are joined. */
export function sqlSchema<const D extends SqlSchemaDefinition>(definition: D): Schema<RowOf<D>> {
  within('sqlSchema', () => expectNoTypo(definition));
  // An inner join would drop rows, so a relation may be missing unless it says otherwise.
  const relations = Object.entries(definition.relations ?? {}).map(
    ([name, one]) => [name, { nullable: true, ...one }] as const,
  );
  const name = definition.name ?? [definition.table ?? []].flat().at(-1);
  const { model } = defineSchema({ ...definition, name, relations: Object.fromEntries(relations) });
  const fields: SqlField[] = [...model.fields.values()];
  for (const field of fields)
    within(`sqlSchema: "${field.name}"`, () => Object.assign(field, conversionOf(field)));
  const { where, softDelete } = definition;
  const whyNotWithDeleted =
    where && !softDelete
      ? 'its `where` may hide more than deleted rows; name their column in `softDelete`'
      : undefined;
  const more = { [DEFINITION]: definition, whyNotWithDeleted, limitation: mapperLimitation };
  const identity = definition.table ? identityOfTable([definition.table].flat()) : model.identity;
  return { model: Object.assign(model, more, { identity }) };
}

const HIDING_OPTIONS = ['where', 'softDelete'];

/** A misspelt one would hide nothing. Other keys are left alone, since an app may keep its own there. */
function expectNoTypo(definition: object): void {
  const typo = Object.keys(definition).find(
    (key) => !HIDING_OPTIONS.includes(key) && suggest(key, HIDING_OPTIONS) !== undefined,
  );
  if (typo !== undefined) throw unknownName('an option', typo, HIDING_OPTIONS);
}

/** What the rules must know of a field that is stored in other terms. */
function conversionOf(field: SqlField): Pick<Field, 'shown' | 'isConverted'> {
  const { type, array, epoch, mapper } = field;
  if (epoch !== undefined) {
    expectOneOf(epoch, ['seconds', 'milliseconds']);
    if (type !== 'datetime' || array || mapper)
      throw new Error('`epoch` is for a single datetime with no mapper');
  }
  if (mapper === undefined) return {};
  if (array) throw new Error('an array cannot have a mapper');
  expectMapper(mapper, type);
  return { shown: { ...field }, isConverted: isConverted({ type, ...mappedBy(mapper, field) }) };
}
