import { defaultFieldsAt, listedAt } from '../rules/access/default-fields.js';
import type { Target } from '../rules/catalogue.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Relation } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import { arrayOf, objectOf, orNull, valueSchema, type SchemaObject } from './schema-object.js';

type Property = readonly [name: string, schema: SchemaObject, required: boolean];

/** All that a row of the route may hold. What a client can leave out is optional. */
export function rowSchema(rules: CompiledRules): SchemaObject {
  const combined = rules.distinctRows ? [] : [rules.distinct];
  const targets = [rules.includes, rules.fields, rules.defaultFields, ...combined].flatMap(
    (list): Target[] => [...list.rules.values()],
  );
  if (!rules.catalogue.model) {
    const names = new Set(targets.map(({ path }) => path.split('.')[0]!));
    return {
      ...nested(Array.from(names, (name) => [name, {}, false])),
      additionalProperties: true,
    };
  }

  function schemaAt(level: string, below: readonly (readonly Relation[])[]): SchemaObject {
    const listed = [rules.fields, ...combined].flatMap((list) => listedAt(list, level));
    const isFixed = listed.length === 0 && (level !== '' || !combined[0]?.names[0]);
    const stored = new Set([...defaultFieldsAt(rules, level), ...listed].map(({ field }) => field));
    const fields = Array.from(stored, (field): Property => {
      const held = field!.shown ?? field!;
      const schema = held.array ? arrayOf(valueSchema(held)) : valueSchema(held);
      return [field!.name, field!.nullable ? orNull(schema) : schema, isFixed];
    });
    const next = new Set(below.flatMap((relations) => relations.slice(0, 1)));
    const relations = Array.from(next, (relation): Property => {
      const rest = below.filter(([first]) => first === relation).map((via) => via.slice(1));
      const row = schemaAt(joinPath(level, relation.name), rest);
      const schema = relation.many
        ? arrayOf(row)
        : relation.nullable || rules.includes.get(joinPath(level, relation.name))?.trim
          ? orNull(row)
          : row;
      return [relation.name, schema, false];
    });
    return nested([...fields, ...relations]);
  }

  return schemaAt(
    '',
    targets.map(({ relations }) => relations),
  );
}

/** A dotted name belongs to an embedded object. */
function nested(properties: readonly Property[]): SchemaObject {
  const byHead = new Map<string, Property[]>();
  for (const property of properties) {
    const head = property[0].split('.', 1)[0]!;
    if (!byHead.get(head)?.push(property)) byHead.set(head, [property]);
  }
  const schemas = Array.from(byHead, ([head, sharing]) => [head, schemaOf(head, sharing)] as const);
  const required = [...byHead].filter(([, sharing]) => sharing.some((property) => property[2]));
  return objectOf(
    Object.fromEntries(schemas),
    required.map(([head]) => head),
  );
}

function schemaOf(head: string, sharing: readonly Property[]): SchemaObject {
  const own = sharing.filter(([name]) => name === head).map(([, schema]) => schema);
  // A reference holds its key, or the related row if that is included.
  if (own.length > 1) return { anyOf: own };
  return own[0] ?? nested(sharing.map(([name, ...rest]) => [name.slice(head.length + 1), ...rest]));
}
