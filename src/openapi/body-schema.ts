import type { CompiledRules } from '../rules/compiled-rules.js';
import type { CompiledFilter } from '../rules/filter-rules.js';
import { notesOn, operandSchema } from './filter-parameters.js';
import { besideFilter } from './query-parameters.js';
import { arrayOf, objectOf, paragraph, type SchemaObject } from './schema-object.js';

const FILTER = {
  type: 'object',
  description: 'A filter, of the same shape as `filter`.',
  additionalProperties: true,
};

/** The JSON body of a route that reads its query from there. It shows the long form of each part. */
export function bodySchema(rules: CompiledRules): SchemaObject {
  const conditions = [...rules.filters.rules].map(([name, rule]) => [
    name,
    operatorsOf(rule, rules),
  ]);
  const groups = { and: arrayOf(FILTER), or: arrayOf(FILTER), not: FILTER };
  const filter = {
    ...objectOf({ ...Object.fromEntries(conditions), ...groups }, []),
    description: 'All of it must hold. A to-many relation takes `some`, `every` and `none`.',
    additionalProperties: true,
  };
  const others = besideFilter(rules).map(({ name, schema, description }) => [
    name,
    { ...schema, description },
  ]);
  // Without an example, Swagger UI would fill in every property.
  return { ...objectOf({ filter, ...Object.fromEntries(others) }, []), example: { filter: {} } };
}

function operatorsOf(rule: CompiledFilter, { settings }: CompiledRules): SchemaObject {
  const operands = rule.operators.map((operator) => [
    operator,
    operandSchema(rule, operator, settings.limits.listItems),
  ]);
  const description = paragraph([rule.description, ...notesOn(rule)]);
  return { ...objectOf(Object.fromEntries(operands), []), description };
}
