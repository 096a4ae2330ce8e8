import { keysOf, type StandardSchema } from '../params/schema-keys.js';
import { attempt } from '../schema/probes/attempt.js';
import { mapSchemas, objectOf, type SchemaObject } from './schema-object.js';

type Converter = (options: object) => SchemaObject;

/** What a Standard Schema gives, as far as it can tell: its JSON Schema, or else its keys alone. */
export function outputOf(schema: StandardSchema): SchemaObject {
  const { output } = (schema['~standard'].jsonSchema ?? {}) as { output?: Converter };
  // Without this option, Zod throws on a date.
  const options = { target: 'openapi-3.0', libraryOptions: { unrepresentable: 'any' } };
  const converted = attempt(() => output?.(options));
  if (!converted) return objectOf(Object.fromEntries(keysOf(schema).map((key) => [key, {}])), []);
  const { definitions, $defs, ...root } = converted;
  const named = { ...(definitions as object), ...($defs as object) } as Record<
    string,
    SchemaObject
  >;
  // Its definitions are written in place. One that refers to itself says nothing more there.
  const inlined = (whole: SchemaObject, open: readonly string[]): SchemaObject =>
    mapSchemas(whole, (one) => {
      if (typeof one.$ref !== 'string') return one;
      const name = one.$ref.split('/').at(-1)!;
      return named[name] && !open.includes(name) ? inlined(named[name], [...open, name]) : {};
    });
  return inlined(root, []);
}
