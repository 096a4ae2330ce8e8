import { attempt } from '../schema/probes/attempt.js';

/** As much of a Standard Schema as is used here. */
export interface StandardSchema {
  readonly '~standard': {
    readonly vendor?: string;
    readonly validate: (value: unknown, options?: unknown) => unknown;
    readonly jsonSchema?: { readonly input: (options: object) => JsonSchema };
  };
}

interface JsonSchema {
  readonly properties?: object;
  readonly $ref?: string;
  readonly $defs?: Readonly<Record<string, JsonSchema>>;
  readonly allOf?: readonly JsonSchema[];
  readonly anyOf?: readonly JsonSchema[];
  readonly oneOf?: readonly JsonSchema[];
}

export const isStandardSchema = (value: unknown): value is StandardSchema =>
  Boolean((value as Partial<StandardSchema> | null | undefined)?.['~standard']);

/** The keys of the object that a Standard Schema takes; none if it does not tell. */
export function keysOf(schema: StandardSchema): string[] {
  // Without this option, Zod throws on a date.
  const options = { target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } };
  const json = attempt(() => schema['~standard'].jsonSchema?.input(options));
  if (json) return [...new Set(keysIn(json))];
  // Zod 3 and Valibot write no JSON Schema.
  const { shape, entries } = schema as { shape?: object; entries?: object };
  return Object.keys(shape ?? entries ?? {});
}

function keysIn(root: JsonSchema): string[] {
  const parts = new Set([root]);
  for (const { $ref, allOf = [], anyOf = [], oneOf = [] } of parts) {
    const named = root.$defs?.[$ref?.split('/').at(-1) ?? ''];
    for (const part of [named ?? [], allOf, anyOf, oneOf].flat()) parts.add(part);
  }
  return [...parts].flatMap(({ properties = {} }) => Object.keys(properties));
}
