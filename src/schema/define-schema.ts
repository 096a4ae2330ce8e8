import { expectKeys, within } from '../errors/expect.js';
import { checkEach } from '../errors/mistakes.js';
import type { RowOf } from './defined-row.js';
import { lazy } from './lazy.js';
import type { EnumValue } from './model.js';
import {
  byName,
  FIELD_TYPES,
  type Field,
  type FieldType,
  type Model,
  type Relation,
  type Schema,
  type ValueType,
} from './model.js';

export interface FieldOptions extends Omit<ValueType, 'values'> {
  readonly values?: EnumLike;
  readonly nullable?: boolean;
  readonly hidden?: boolean;
  /** The value is stored as JSON. Only SQL goes by it, but one list of fields may serve `sqlSchema` too. */
  readonly json?: boolean;
  /** The field holds a list of values of its type. */
  readonly array?: boolean;
}

export interface RelationOptions {
  /** A schema, or a function that returns one when the two refer to each other. */
  // eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- with a signature, the compiler reads the other schema's type before it has one
  readonly schema: Schema | Function;
  readonly many?: boolean;
  readonly nullable?: boolean;
}

export interface SchemaDefinition {
  readonly name?: string;
  readonly key: string | readonly string[];
  readonly fields: Readonly<Record<string, FieldType | FieldOptions>>;
  readonly relations?: Readonly<Record<string, RelationOptions>>;
}

export const TYPE_OPTIONS: readonly (keyof FieldOptions)[] = [
  'type',
  'values',
  'min',
  'max',
  'precision',
  'scale',
  'sortable',
  'singlePrecision',
  'array',
];

/** The options that a reader has beside those of `defineSchema`, at each level. */
type MoreOptions = Partial<Record<'definition' | 'field' | 'relation', readonly string[]>>;

/**
 * Describes a model by hand, for use without an ORM.
 *
 * @example
 * ```ts
 * const schema = defineSchema({
 *   key: 'id',
 *   fields: { id: 'int', name: 'string', composer: { type: 'string', nullable: true } },
 * });
 * ```
 */
export function defineSchema<const D extends SchemaDefinition>(definition: D): Schema<RowOf<D>> {
  within('defineSchema', () => expectDefinition(definition));
  return { model: definedModel(definition) };
}

export function expectDefinition(definition: SchemaDefinition, more: MoreOptions = {}): void {
  expectKeys(definition, ['name', 'key', 'fields', 'relations', ...(more.definition ?? [])]);
  const ofField = [...TYPE_OPTIONS, 'nullable', 'hidden', 'json', ...(more.field ?? [])];
  const ofRelation = ['schema', 'many', 'nullable', ...(more.relation ?? [])];
  checkEach(Object.entries(definition.fields), ([name, field]) => {
    if (typeof field !== 'string') within(`"${name}"`, () => expectKeys(field, ofField));
  });
  checkEach(Object.entries(definition.relations ?? {}), ([name, relation]) =>
    within(`"${name}"`, () => expectKeys(relation, ofRelation)),
  );
}

export function definedModel(definition: SchemaDefinition): Model {
  const fields = Object.entries(definition.fields).map(([name, field]) => toField(name, field));
  const relations = Object.entries(definition.relations ?? {}).map(([name, relation]) =>
    toRelation(name, relation),
  );
  const model: Model = {
    name: definition.name ?? 'the schema',
    identity: { marks: [Symbol()], bases: [] },
    key: [definition.key].flat(),
    fields: byName(fields),
    relations: byName(relations),
  };
  if (model.key.length === 0 || !model.key.every((name) => model.fields.has(name))) {
    throw new Error(`defineSchema: the key "${model.key.join(', ')}" must be among the fields`);
  }
  return model;
}

export function toField(name: string, declared: FieldType | FieldOptions): Field {
  const options: FieldOptions = typeof declared === 'string' ? { type: declared } : declared;
  const values = options.values && enumValues(options.values);
  if (!FIELD_TYPES.includes(options.type)) {
    throw new Error(
      `defineSchema: "${name}" has the type "${options.type}"; use one of: ${FIELD_TYPES.join(', ')}`,
    );
  }
  if (options.type === 'enum' && !values?.length) {
    throw new Error(`defineSchema: the enum "${name}" needs its values`);
  }
  return Object.assign({}, options, { name, values, nullable: options.nullable ?? false });
}

function toRelation(name: string, { schema, many = false, nullable }: RelationOptions): Relation {
  const target = lazy(() => {
    const given = (typeof schema === 'function' ? schema() : schema) as Schema | undefined;
    if (!given?.model)
      throw new Error(`The relation "${name}" needs a schema, or a function that returns one`);
    return given.model;
  });
  return {
    name,
    many,
    nullable: nullable ?? many,
    get target(): Model {
      return target();
    },
  };
}

export type EnumLike = readonly EnumValue[] | Readonly<Record<string, EnumValue>>;

/** The values of a list or a TypeScript enum, without the reverse entries of a numeric one. */
export function enumValues(source: EnumLike): readonly EnumValue[] {
  if (Array.isArray(source)) return source as readonly EnumValue[];
  const members = source as Readonly<Record<string, EnumValue>>;
  const isReverse = ([key, value]: [string, EnumValue]): boolean =>
    typeof members[value] === 'number' && String(members[value]) === key;
  return Object.entries(members)
    .filter((entry) => !isReverse(entry))
    .map(([, value]) => value);
}
