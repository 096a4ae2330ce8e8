import { defaultFieldsAt, levelsOf } from '../rules/access/default-fields.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Model } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import {
  capitalised,
  mapSchemas,
  orNull,
  valueSchema,
  type SchemaObject,
} from './schema-object.js';

/** Gives a reference to `schema`. Those of one `kind` share a name. */
export type Namer = (wanted: string, schema: SchemaObject, kind: string) => SchemaObject;

/** A model that `defineSchema` made may have no name. */
export const modelName = ({ name }: Model): string =>
  name === 'the schema' ? '' : capitalised(name);

const keyOf = (type: unknown, members: readonly unknown[]): string =>
  JSON.stringify([type, members]);

/** `TrackStatus` for the field `status` of `Track`, by the enum's content. */
function enumNames(rules: CompiledRules): Map<string, string> {
  const { catalogue, filters, fields, facets, groups, distinct, includes, settings } = rules;
  const listed = [filters, fields, facets, groups, distinct].flatMap((list) => [
    ...list.rules.values(),
  ]);
  const shown = (catalogue.model ? levelsOf(rules) : []).flatMap((level) =>
    defaultFieldsAt(rules, level),
  );
  const included = [...includes.rules].flatMap(([relation, { query }]) =>
    Array.from(query?.filters.rules.values() ?? [], ({ path, field }) => ({
      path: joinPath(relation, path),
      field,
    })),
  );
  const names = new Map([[keyOf('string', settings.counts), 'CountMode']]);
  for (const { path, field } of [...shown, ...listed, ...included]) {
    const { model } = catalogue.nearestModel(path);
    for (const type of [field, field?.shown].filter((one) => one?.type === 'enum')) {
      const key = keyOf(valueSchema(type!).type, type!.values ?? []);
      if (!names.has(key))
        names.set(key, (model ? modelName(model) : '') + capitalised(field!.name ?? path));
    }
  }
  return names;
}

/** Replaces the route's enums in a schema with references, so that a generator emits each once. */
export function enumNamer(
  rules: CompiledRules,
  name: Namer,
): (schema: SchemaObject) => SchemaObject {
  const names = enumNames(rules);
  return (whole) =>
    mapSchemas(whole, (schema) => {
      const { type, enum: all, nullable, ...rest } = schema;
      if (!Array.isArray(all)) return schema;
      const members = all.filter((member) => member !== null);
      const wanted = names.get(keyOf(type, members));
      if (!wanted) return schema;
      const reference = name(wanted, { type, enum: members }, 'enum');
      if (nullable ?? members.length < all.length) return { ...rest, ...orNull(reference) };
      return Object.keys(rest).length > 0 ? { ...rest, allOf: [reference] } : reference;
    });
}
