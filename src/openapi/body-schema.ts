import type { DocumentedParameter } from '../parse/syntax.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { FilterSchema } from './filter-schema.js';
import { besideFilter, isTaken } from './query-parameters.js';
import { anyOf, arrayOf, type SchemaObject } from './schema-object.js';

export interface BodySchema {
  readonly schema: SchemaObject;
  /** The schemas that it refers to, by name. */
  readonly definitions: ReadonlyMap<string, SchemaObject>;
}

const FILTER =
  'Conditions by field, all of which must hold. Give a value, a list of values, null, or an object of operators. ' +
  'The conditions of one object behind a to-many relation are about the same related row.';

const OTHER_SPELLINGS: Partial<Record<string, string>> = { perPage: 'limit', include: 'includes' };

/** A query as a JSON object. `referTo` gives the `$ref` of a definition. */
export function bodySchema(rules: CompiledRules, referTo: (name: string) => string): BodySchema {
  const filters = new FilterSchema(rules, referTo);
  const properties: Record<string, SchemaObject> = {};
  if (isTaken('filter', rules))
    properties.filter = { description: FILTER, allOf: [filters.filter()] };
  for (const parameter of besideFilter(rules)) {
    const { name, description } = parameter;
    const schema = parameter.schema.type === 'array' ? nameList(parameter) : parameter.schema;
    properties[name] = { ...schema, description };
    const other = OTHER_SPELLINGS[name];
    if (other && isTaken(other, rules))
      properties[other] = { ...schema, description: `The same as \`${name}\`.` };
  }
  return {
    schema: { type: 'object', properties, additionalProperties: false },
    definitions: filters.definitions,
  };
}

/** An array of names, or one text with commas between them. */
function nameList({ name, schema }: DocumentedParameter): SchemaObject {
  const listed = (schema.items as { enum?: readonly string[] }).enum;
  if (!listed) return anyOf([schema, { type: 'string' }]);
  const names = name === 'fields' ? listed.flatMap((one) => [one, `-${one}`]) : listed;
  const choice = `(?:${listed
    .filter((one) => one[0] !== '-')
    .map(escaped)
    .join('|')})`;
  const item =
    name === 'sort'
      ? `(?:[+-]?${choice}|${choice}:(?:asc|desc))`
      : name === 'fields'
        ? `-?${choice}`
        : choice;
  return anyOf([
    arrayOf({ type: 'string', enum: names }),
    { type: 'string', pattern: `^(?: *${item} *(?:,|$))*$` },
  ]);
}

const escaped = (text: string): string => text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');
