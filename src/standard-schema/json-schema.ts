import { expectOneOf, within } from '../errors/expect.js';
import { bodySchema } from '../openapi/body-schema.js';
import type { SchemaObject } from '../openapi/schema-object.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { escapeRegex } from '../values/as-text.js';

const TARGETS = ['draft-2020-12', 'draft-07', 'openapi-3.0'];

/** The schema of the OpenAPI document's request body, whole and in the dialect `target`. */
export function jsonSchemaOf(
  rules: CompiledRules,
  target = 'draft-2020-12',
): Record<string, unknown> {
  within('The target of a JSON Schema', () => expectOneOf(target, TARGETS));
  const home = target === 'draft-2020-12' ? '$defs' : 'definitions';
  const { schema, definitions } = bodySchema(rules, (name) => `#/${home}/${name}`);
  const convert = target === 'openapi-3.0' ? (same: SchemaObject): SchemaObject => same : inDraft;
  const whole = { ...convert(schema), [home]: mapValues(Object.fromEntries(definitions), convert) };
  // A round trip through JSON leaves out the keywords that are undefined, and shares nothing with the rules.
  return JSON.parse(JSON.stringify(whole)) as Record<string, unknown>;
}

const mapValues = (schemas: object, map: (schema: SchemaObject) => SchemaObject): SchemaObject =>
  Object.fromEntries(
    Object.entries(schemas).map(([name, one]) => [name, map(one as SchemaObject)]),
  );

/** OpenAPI's keywords as JSON Schema has them. Strict validators refuse a format that they do not know. */
function inDraft({
  nullable,
  format,
  exclusiveMinimum,
  exclusiveMaximum,
  ...keywords
}: SchemaObject): SchemaObject {
  const schema: Record<string, unknown> = keywords;
  if (JSON.stringify(schema.enum) === '[null]') return { type: 'null' };
  if (nullable) schema.type = [schema.type, 'null'];
  if (format === 'uuid') schema.pattern = '^[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}$';
  if (exclusiveMinimum) [schema.exclusiveMinimum, schema.minimum] = [schema.minimum, undefined];
  if (exclusiveMaximum) [schema.exclusiveMaximum, schema.maximum] = [schema.maximum, undefined];
  if (schema.properties)
    Object.assign(schema, withPlainKeys(mapValues(schema.properties, inDraft)));
  if (schema.items) schema.items = inDraft(schema.items as SchemaObject);
  for (const list of ['anyOf', 'allOf'])
    schema[list] = (schema[list] as SchemaObject[] | undefined)?.map(inDraft);
  return schema;
}

/** Some tool APIs refuse a property named `sum(total)`, so such a name becomes a pattern. */
function withPlainKeys(all: SchemaObject): SchemaObject {
  const calls = Object.keys(all).filter((name) => name.includes('('));
  if (calls.length === 0) return { properties: all };
  return {
    properties: Object.fromEntries(Object.entries(all).filter(([name]) => !calls.includes(name))),
    patternProperties: Object.fromEntries(
      calls.map((name) => [`^${escapeRegex(name)}$`, all[name]]),
    ),
  };
}
