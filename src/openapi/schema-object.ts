import type { ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';
import type { FieldType, ValueType } from '../schema/model.js';
import { rangeOf } from '../schema/ranges.js';
import { isPlainObject } from '../values/as-text.js';
import { narrowed } from './constraint-keywords.js';
import { ANY_KEY } from './json-keys.js';

/** An OpenAPI 3.0 schema. */
export type SchemaObject = Readonly<Record<string, unknown>>;

export interface ParameterObject {
  readonly name: string;
  readonly in: 'query' | 'path';
  readonly required: boolean;
  readonly schema: SchemaObject;
  readonly description?: string;
  readonly explode?: boolean;
}

function integer(type: ValueType): SchemaObject {
  const [minimum, maximum] = [Number(rangeOf(type).min), Number(rangeOf(type).max)];
  const format = minimum >= -(2 ** 31) && maximum < 2 ** 31 ? 'int32' : 'int64';
  return { type: 'integer', format, minimum, maximum };
}

function bounds({ min, max }: ValueType): SchemaObject {
  return {
    ...(min !== undefined && { minimum: Number(min) }),
    ...(max !== undefined && { maximum: Number(max) }),
  };
}

function enumeration({ values = [] }: ValueType): SchemaObject {
  if (values.every(Number.isInteger)) return { type: 'integer', enum: values };
  if (values.every((value) => typeof value === 'number')) return { type: 'number', enum: values };
  if (values.every((value) => typeof value === 'string')) return { type: 'string', enum: values };
  return { enum: values };
}

const SCHEMAS: Record<FieldType, (type: ValueType) => SchemaObject> = {
  string: () => ({ type: 'string' }),
  int: integer,
  float: (type) => ({
    type: 'number',
    format: type.singlePrecision ? 'float' : 'double',
    ...bounds(type),
  }),
  bigint: () => ({ type: 'string', format: 'int64', pattern: '^[+-]?\\d+$' }),
  decimal: () => ({ type: 'string', format: 'decimal', pattern: '^[+-]?(\\d+|\\d*\\.\\d+)$' }),
  boolean: () => ({ type: 'boolean' }),
  enum: enumeration,
  uuid: () => ({ type: 'string', format: 'uuid' }),
  objectId: () => ({ type: 'string', pattern: '^[0-9a-fA-F]{24}$' }),
  date: () => ({ type: 'string', format: 'date' }),
  datetime: () => ({ type: 'string', format: 'date-time' }),
  time: () => ({ type: 'string', pattern: '^-?\\d+:\\d\\d(:\\d\\d(\\.\\d+)?)?$' }),
  inet: () => ({ type: 'string' }),
  macaddr: () => ({ type: 'string' }),
  opaque: () => ({}),
};

/** The schema of one value, narrowed by those of the app's constraints that OpenAPI can state. */
export function valueSchema(
  type: ValueType,
  constraints: readonly ConstraintMetadata[] = [],
): SchemaObject {
  return narrowed(SCHEMAS[type.type](type), type.type, constraints);
}

export function arrayOf(items: SchemaObject, more: SchemaObject = {}): SchemaObject {
  return { type: 'array', items, ...more };
}

/** Alternatives that are themselves only alternatives are put side by side. */
export function anyOf(schemas: readonly SchemaObject[]): SchemaObject {
  const flat = schemas.flatMap((schema) => (schema.anyOf ?? [schema]) as SchemaObject[]);
  return flat.length === 1 ? flat[0]! : { anyOf: flat };
}

export function objectOf(
  properties: Record<string, SchemaObject>,
  required: readonly string[] = Object.keys(properties),
): SchemaObject {
  return { type: 'object', properties, ...(required.length > 0 && { required }) };
}

/** OpenAPI 3.0 has no type for null. */
export const NULL = { type: 'string', nullable: true, enum: [null] };

export function orNull(schema: SchemaObject): SchemaObject {
  // Beside a reference, `nullable` has no effect.
  if (schema.$ref ?? schema.anyOf) return anyOf([schema, NULL]);
  const members = schema.enum as unknown[] | undefined;
  return {
    ...schema,
    ...(schema.type !== undefined && { nullable: true }),
    ...(members && { enum: [...members, null] }),
  };
}

/** `schema` with `change` applied to each schema in it, the innermost first. */
export function mapSchemas(
  schema: SchemaObject,
  change: (schema: SchemaObject) => SchemaObject,
): SchemaObject {
  const inner = (one: unknown): unknown =>
    Array.isArray(one) ? one.map(inner) : isPlainObject(one) ? mapSchemas(one, change) : one;
  const mapped = Object.entries(schema).map(([keyword, value]) => {
    if (/^(items|additionalProperties|not|(all|any|one)Of)$/.test(keyword))
      return [keyword, inner(value)];
    if (keyword !== 'properties' || !value) return [keyword, value];
    return [
      keyword,
      Object.fromEntries(Object.entries(value).map(([name, one]) => [name, inner(one)])),
    ];
  });
  return change(Object.fromEntries(mapped) as SchemaObject);
}

export const capitalised = (text: string): string =>
  text.replace(/(?:^|[^a-z\d]+)([a-z\d]?)/gi, (_, first: string) => first.toUpperCase());

/** Swagger UI prefills and sends every default and example, so those go in descriptions. */
export function queryParameter(
  name: string,
  schema: SchemaObject,
  ...sentences: (string | false | undefined)[]
): ParameterObject {
  return { name, in: 'query', required: false, schema, description: paragraph(sentences) };
}

export function paragraph(sentences: readonly (string | false | undefined)[]): string | undefined {
  return sentences.filter(Boolean).join(' ') || undefined;
}

export const codes = (names: readonly unknown[]): string =>
  names.length > 0 ? `\`${names.join('`, `')}\`` : '';

/** A parameter that takes some of `choices`, with commas between them. False if there are none. */
export function nameList(
  name: string,
  { openPrefixes, keys }: Pick<Whitelist<unknown>, 'openPrefixes' | 'keys'>,
  choices: readonly string[],
  ...sentences: (string | false)[]
): ParameterObject | false {
  const isOpen = openPrefixes.length > 0 || keys !== undefined;
  if (!isOpen && choices.length === 0) return false;
  const schema = arrayOf({ type: 'string', ...(!isOpen && { enum: [...new Set(choices)] }) });
  const listed =
    keys && `Any of: ${codes([...new Set(choices)].filter((one) => one[0] !== '-'))}. ${ANY_KEY}`;
  return { ...queryParameter(name, schema, ...sentences, listed), explode: false };
}

/** A class that @nestjs/swagger turns into a named schema. */
export type ApiModel = abstract new (...args: never[]) => unknown;

export function nameOf(model: ApiModel): string {
  const renamings = Reflect.getOwnMetadata('swagger/apiSchema', model) as
    { name?: string }[] | undefined;
  return renamings?.at(-1)?.name ?? model.name;
}
