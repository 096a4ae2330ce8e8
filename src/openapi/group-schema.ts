import type { FacetRange } from '../ast/page.js';
import { itemOf } from '../plan/groups/many-values.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { allowedAggregates, resultField } from '../rules/whitelists/aggregate-rules.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';
import type { Field } from '../schema/model.js';
import { wildcardsIn } from './json-keys.js';
import { isTaken } from './query-parameters.js';
import {
  anyOf,
  arrayOf,
  objectOf,
  orNull,
  valueSchema,
  type SchemaObject,
} from './schema-object.js';

export const COUNT = { type: 'integer', minimum: 0 };
const DAY = orNull({ type: 'string', format: 'date' });
const HOUR = orNull({ type: 'string', format: 'date-time' });

function heldBy(field: Field | undefined, nullable = field?.nullable): SchemaObject {
  const one = field && itemOf(field);
  const schema = one ? valueSchema(one.shown ?? one) : {};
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
export function groupSchema(rules: CompiledRules): SchemaObject {
  const keys = [...rules.groups.rules.values()].map(({ name, field, buckets }) => {
    const value = heldBy(field, true);
    if (field?.type !== 'datetime' || !buckets[0]) return [name, value] as const;
    return [name, anyOf([value, DAY, ...(field.shown ? [HOUR] : [])])] as const;
  });
  const group = objectWithKeys(keys, rules.groups);
  return objectOf({ group, ...aggregatesOf(rules) }, ['group']);
}

/** The entry of a wildcard describes any other name. */
function objectWithKeys(
  entries: readonly (readonly [string, SchemaObject])[],
  list: Whitelist<unknown>,
): SchemaObject {
  const isWildcard = ([name]: (typeof entries)[number]): boolean =>
    wildcardsIn(list).includes(name);
  const others = entries.filter(isWildcard).map(([, schema]) => schema);
  return {
    ...objectOf(Object.fromEntries(entries.filter((entry) => !isWildcard(entry))), []),
    ...(others[0] && { additionalProperties: anyOf(others) }),
  };
}

function aggregatesOf({ aggregates }: CompiledRules): Record<string, SchemaObject> {
  const results: Record<string, Record<string, SchemaObject>> = {};
  for (const allowed of allowedAggregates(aggregates).slice(1))
    (results[allowed.function] ??= {})[allowed.rule!.name] = heldBy(resultField(allowed));
  const byFunction = Object.entries(results).map(([fn, each]) => [fn, objectOf(each, [])] as const);
  return { count: COUNT, ...Object.fromEntries(byFunction) };
}

function rangesSchema(ranges: readonly FacetRange[]): SchemaObject {
  const types = new Set(ranges.slice(1).map(({ from }) => typeof from));
  const end = anyOf(Array.from(types, (type) => orNull({ type })));
  const value = { type: 'string', enum: ranges.map((range) => range.value) };
  return arrayOf(objectOf({ value, from: end, to: end, count: COUNT }));
}

/** What a page's `meta` may hold of facets and aggregates. */
export function summariesInMeta(rules: CompiledRules): Record<string, SchemaObject> {
  const { facets } = rules;
  const valuesOf = (field?: Field): SchemaObject =>
    arrayOf(objectOf({ value: heldBy(field, true), count: COUNT }));
  const byName = Array.from(
    facets.rules,
    ([name, { field, ranges }]) => [name, ranges ? rangesSchema(ranges) : valuesOf(field)] as const,
  );
  return {
    ...(isTaken('facets', rules) && {
      facets: {
        ...objectWithKeys(byName, facets),
        ...(facets.openPrefixes.length > 0 && { additionalProperties: valuesOf() }),
      },
      truncatedFacets: arrayOf({ type: 'string' }),
    }),
    ...(isTaken('aggregate', rules) &&
      rules.returns === 'page' && { aggregate: objectOf(aggregatesOf(rules), []) }),
  };
}
