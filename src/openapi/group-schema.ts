import type { CompiledRules } from '../rules/compiled-rules.js';
import { allowedAggregates, resultField } from '../rules/whitelists/aggregate-rules.js';
import type { Field } from '../schema/model.js';
import { anyOf, objectOf, orNull, valueSchema, type SchemaObject } from './schema-object.js';

const DAY = orNull({ type: 'string', format: 'date' });

function heldBy(field: Field | undefined, nullable = field?.nullable): SchemaObject {
  const schema = field ? valueSchema(field.shown ?? field) : {};
  return nullable ? orNull(schema) : schema;
}

/** A row that may be a group instead. One object spares generated clients a check before each field. */
export function withGroups(row: SchemaObject, group: SchemaObject): SchemaObject {
  const properties = { ...(row.properties as Record<string, SchemaObject>) };
  for (const [name, schema] of Object.entries(group.properties as typeof properties))
    properties[name] = properties[name] ? { anyOf: [properties[name], schema] } : schema;
  return { ...row, properties, required: undefined };
}

/** A row of a page under `groupBy`. It holds only what the client asked for. */
export function groupSchema({ groups, aggregates }: CompiledRules): SchemaObject {
  const keys = [...groups.rules.values()].map(({ name, field, buckets }) => {
    const value = heldBy(field, true);
    return [name, field?.type === 'datetime' && buckets[0] ? anyOf([value, DAY]) : value] as const;
  });
  const results: Record<string, Record<string, SchemaObject>> = {};
  for (const allowed of allowedAggregates(aggregates).slice(1))
    (results[allowed.function] ??= {})[allowed.rule!.name] = heldBy(resultField(allowed));
  return objectOf(
    {
      group: objectOf(Object.fromEntries(keys), []),
      count: { type: 'integer', minimum: 0 },
      ...Object.fromEntries(Object.entries(results).map(([fn, each]) => [fn, objectOf(each, [])])),
    },
    ['group'],
  );
}
