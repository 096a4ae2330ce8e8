// The query parameters that a handler leaves to Nest. The library only needs their names.
import { documentedProperties } from '../../params/documented.js';
import { isDtoClass } from '../../params/dto-shape.js';
import { isStandardSchema, keysOf, type StandardSchema } from '../../params/schema-keys.js';
import { exposedName } from '../../schema/serializer-rules.js';
import type { Declaration } from './declaration.js';
import { plainQueries, replaceSchema, type PlainQuery } from './route-arguments.js';

const beforeBrackets = (name: string): string => name.split('[')[0]!;

/** The app's own schema of a whole `@Query()`. nestjs-zod keeps it on the class. */
export function schemaOf({ data, schema, type }: PlainQuery): StandardSchema | undefined {
  const found = [schema, (type as { schema?: unknown } | undefined)?.schema].find(isStandardSchema);
  const isOurs = found?.['~standard'].vendor === 'nestjs-dynamic-query';
  return data === undefined && !isOurs ? found : undefined;
}

export function namesOf(argument: PlainQuery): string[] {
  const { data, type } = argument;
  if (typeof data === 'string') return [data];
  const schema = schemaOf(argument);
  if (schema) return keysOf(schema);
  if (!isDtoClass(type)) return [];
  return documentedProperties(type).map((key) => exposedName(type.prototype, key) ?? key);
}

export const plainNames = (declaration: Declaration): string[] =>
  plainQueries(declaration).flatMap(namesOf).map(beforeBrackets);

export function expectKnownKeys(declaration: Declaration): void {
  if (plainQueries(declaration).some((one) => schemaOf(one) && namesOf(one).length === 0))
    throw new Error(
      'the schema of its @Query() does not tell its keys, so they would be refused as unknown; name each with @ApiQuery',
    );
}

/** A strict schema would refuse `filter` and the rest, and a loose one would pass them on. */
export function showSchemasTheirOwn(declaration: Declaration): void {
  for (const argument of plainQueries(declaration)) {
    const schema = argument.schema ? schemaOf(argument) : undefined;
    const names = new Set(schema && keysOf(schema).map(beforeBrackets));
    if (!schema || names.size === 0) continue;
    const standard = schema['~standard'];
    const validate: typeof standard.validate = (query, options) => {
      const own = Object.entries(query as object).filter(([name]) =>
        names.has(beforeBrackets(name)),
      );
      return standard.validate(Object.fromEntries(own), options);
    };
    const value = Object.create(standard, { validate: { value: validate } }) as object;
    replaceSchema(declaration, argument.index, Object.create(schema, { '~standard': { value } }));
  }
}
