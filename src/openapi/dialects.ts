import { anyOf, mapSchemas, type SchemaObject } from './schema-object.js';

const NULL = { type: 'null' };

/** An OpenAPI 3.0 schema as JSON Schema and OpenAPI 3.1 write it. */
export const asJsonSchema = (schema: SchemaObject): SchemaObject =>
  mapSchemas(schema, (one) => withNullAsType(withNumericBounds(one)));

function withNullAsType({ nullable, ...schema }: SchemaObject): SchemaObject {
  if (!nullable) return schema;
  if (JSON.stringify(schema.enum) === '[null]') return NULL;
  const isComposed = ['$ref', 'allOf', 'anyOf', 'oneOf'].some((keyword) => keyword in schema);
  if (isComposed) return anyOf([schema, NULL]);
  const members = schema.enum as unknown[] | undefined;
  return {
    ...schema,
    ...(schema.type !== undefined && { type: [schema.type, 'null'] }),
    ...(members && { enum: [...new Set([...members, null])] }),
  };
}

function withNumericBounds(schema: SchemaObject): SchemaObject {
  const result = { ...schema };
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (schema[flag] === true) result[flag] = schema[bound];
    if (typeof schema[flag] === 'boolean') delete result[schema[flag] ? bound : flag];
  }
  return result;
}
