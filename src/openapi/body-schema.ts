import type { DocumentedParameter } from '../parse/syntax.js';
import { rulesWithin, type CompiledRules } from '../rules/compiled-rules.js';
import { allowedAggregates, havingRule } from '../rules/whitelists/aggregate-rules.js';
import { allowsAny } from '../rules/whitelists/whitelist.js';
import { escapeRegex } from '../values/as-text.js';
import { FilterSchema } from './filter-schema.js';
import { fieldParameters } from './input-parameters.js';
import { besideFilter, besideIncludeFilter, isTaken } from './query-parameters.js';
import { anyOf, arrayOf, type SchemaObject } from './schema-object.js';
import { HAVING } from './summary-parameters.js';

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
    const plain = inJson(parameter);
    const schema = name === 'include' ? anyOf([plain, includesObject(rules, filters)]) : plain;
    properties[name] = { ...schema, description };
    const other = OTHER_SPELLINGS[name];
    if (other && isTaken(other, rules))
      properties[other] = { ...schema, description: `The same as \`${name}\`.` };
  }
  if (isTaken('having', rules)) properties.having = havingObject(rules, filters);
  for (const { name, schema, description } of fieldParameters(rules))
    properties[name] = { ...schema, description };
  return { schema: closedObject(properties), definitions: filters.definitions };
}

const closedObject = (properties: Record<string, SchemaObject>): SchemaObject => ({
  type: 'object',
  properties,
  additionalProperties: false,
});

const inJson = (parameter: DocumentedParameter): SchemaObject =>
  parameter.schema.type === 'array' ? nameList(parameter) : parameter.schema;

function includesObject(rules: CompiledRules, filters: FilterSchema): SchemaObject {
  const entries = Array.from(rules.includes.rules, ([name, include]) => {
    const { query } = include;
    const own = (query ? besideIncludeFilter(rules, include) : []).map(
      (parameter): [string, SchemaObject] => [
        parameter.name,
        { ...inJson(parameter), description: parameter.description },
      ],
    );
    if (query && allowsAny(query.filters))
      own.unshift(['filter', filters.ofInclude(name, rulesWithin(rules, query))]);
    return [name, anyOf([{ type: 'boolean' }, closedObject(Object.fromEntries(own))])];
  });
  return closedObject(Object.fromEntries(entries));
}

function havingObject({ aggregates }: CompiledRules, filters: FilterSchema): SchemaObject {
  const rules = allowedAggregates(aggregates).map(havingRule);
  return {
    ...closedObject(
      Object.fromEntries(rules.map((rule) => [rule.name, filters.comparisons(rule)])),
    ),
    additionalProperties: aggregates.openPrefixes.length > 0,
    description: HAVING,
  };
}

/** An array of names, or one text with commas between them. */
function nameList({ name, schema }: DocumentedParameter): SchemaObject {
  const listed = (schema.items as { enum?: readonly string[] }).enum;
  if (!listed) return anyOf([schema, { type: 'string' }]);
  const removable = name === 'fields' ? listed.filter((one) => !one.endsWith('*')) : [];
  const names = listed.flatMap((one) => (removable.includes(one) ? [one, `-${one}`] : one));
  const oneOf = (texts: readonly string[]): string => `(?:${texts.map(escapeRegex).join('|')})`;
  const choice = oneOf(listed.filter((one) => one[0] !== '-'));
  const item =
    name === 'sort'
      ? `(?:[+-]?${choice}|${choice}:(?:asc|desc))`
      : name === 'fields'
        ? `(?:${choice}|-${oneOf(removable)})`
        : choice;
  return anyOf([
    arrayOf({ type: 'string', enum: names }),
    { type: 'string', pattern: `^(?: *${item} *(?:,|$))*$` },
  ]);
}
