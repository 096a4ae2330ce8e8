import { hash } from 'node:crypto';
import { expectOneOf, within } from '../errors/expect.js';
import { bodySchema } from '../openapi/body-schema.js';
import { asJsonSchema } from '../openapi/dialects.js';
import { enumNamer } from '../openapi/named-enums.js';
import { mapSchemas, type SchemaObject } from '../openapi/schema-object.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { escapeRegex } from '../values/as-text.js';

const TARGETS = ['draft-2020-12', 'draft-07', 'openapi-3.0'];

/** The schema of the OpenAPI document's request body, whole and in the dialect `target`. */
export function jsonSchemaOf(
  rules: CompiledRules,
  target = 'draft-2020-12',
): Record<string, unknown> {
  within('The target of a JSON Schema', () => expectOneOf(target, TARGETS));
  const whole = target === 'openapi-3.0' ? forOpenApi(rules) : inDraft(rules, target);
  // A round trip through JSON leaves out the keywords that are undefined, and shares nothing with the rules.
  return JSON.parse(JSON.stringify(whole)) as Record<string, unknown>;
}

/** Swagger puts the definitions of all schemas side by side, so their names end in a digest of their content. */
function forOpenApi(rules: CompiledRules): SchemaObject {
  const plain = bodySchema(rules, (name) => name);
  const suffix = digestOf([...plain.definitions]);
  const { schema, definitions } = bodySchema(rules, (name) => `#/definitions/${name}${suffix}`);
  const named: Record<string, SchemaObject> = {};
  const withEnums = enumNamer(rules, (wanted, members) => {
    named[wanted + digestOf(members)] = members;
    return { $ref: `#/definitions/${wanted}${digestOf(members)}` };
  });
  for (const [name, definition] of definitions) named[name + suffix] = withEnums(definition);
  return { ...withEnums(schema), definitions: named };
}

const digestOf = (value: unknown): string =>
  `_${hash('sha256', JSON.stringify(value)).slice(0, 8)}`;

function inDraft(rules: CompiledRules, target: string): SchemaObject {
  const home = target === 'draft-2020-12' ? '$defs' : 'definitions';
  const { schema, definitions } = bodySchema(rules, (name) => `#/${home}/${name}`);
  const convert = (one: SchemaObject): SchemaObject => mapSchemas(asJsonSchema(one), forTools);
  const converted = Array.from(definitions, ([name, one]) => [name, convert(one)] as const);
  return { ...convert(schema), [home]: Object.fromEntries(converted) };
}

/** Strict validators refuse a format that they do not know. */
function forTools({ format, ...schema }: SchemaObject): SchemaObject {
  return {
    ...schema,
    ...(format === 'uuid' && { pattern: '^[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}$' }),
    ...(schema.properties ? withPlainKeys(schema.properties as SchemaObject) : {}),
  };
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
