import type { ClassTransformOptions } from 'class-transformer';
import { TransformOperationExecutor } from 'class-transformer/cjs/TransformOperationExecutor.js';
import { decoratorStorage } from '../schema/decorator-storage.js';
import { exposedName, isTransformed, typeOf } from '../schema/serializer-rules.js';
import { arrayOf, objectOf, orNull, valueSchema, type SchemaObject } from './schema-object.js';

const CLASS_TO_PLAIN = 1;

/** What is known of the `ClassSerializerInterceptor` that gets a route's rows. */
export interface KnownSerializer {
  readonly options: ClassTransformOptions & { readonly type?: unknown };
  /** A subclass may choose other options for each request. */
  readonly mayVary: boolean;
}

/** A property of a row, or of an object inside one. */
export interface Member {
  readonly name: string;
  readonly isRequired: boolean;
  /** `type` is the class that the serializer is told to give its value. */
  readonly schemaAs: (type?: unknown) => SchemaObject;
  /** It holds rows or an embedded object. */
  readonly isNested?: boolean;
  readonly isTransformed?: boolean;
}

export const objectWith = (members: readonly Member[]): SchemaObject =>
  objectOf(Object.fromEntries(members.map(({ name, schemaAs }) => [name, schemaAs()])), [
    ...new Set(members.flatMap(({ name, isRequired }) => (isRequired ? name : []))),
  ]);

export interface Owner {
  /** The class that decides, if there is one. */
  readonly type: unknown;
  /** The row is first copied into the class that the options name. */
  readonly isCopied: boolean;
  /** Whether a property that the class exposes, and the row lacks, may be shown. */
  readonly mayAdd: (name: string) => boolean;
}

const CONVERSIONS = new Map<unknown, SchemaObject>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, valueSchema({ type: 'datetime' })],
]);

/** The members as the serializer renames, hides, changes and adds to them. */
export function serializedMembers(
  members: readonly Member[],
  { type, isCopied, mayAdd }: Owner,
  { options, mayVary }: KnownSerializer,
): Member[] {
  const owner = typeof type === 'function' && type !== Object ? type : undefined;
  const held = new Map(members.map((member) => [member.name, member]));
  // The executor reads that storage itself.
  const exposed = decoratorStorage().getExposedMetadatas(owner ?? Object);
  const groups = mayVary ? exposed.flatMap((one) => one.options.groups ?? []) : options.groups;
  const keys = new TransformOperationExecutor(CLASS_TO_PLAIN, { ...options, groups }).getKeys(
    owner,
    Object.fromEntries(held),
    false,
  );
  if (!owner) return members.filter(({ name }) => keys.includes(name));

  const prototype = owner.prototype as object;
  const declared = (key: string): unknown => Reflect.getMetadata('design:type', prototype, key);
  return keys.flatMap((key): Member | [] => {
    const name = (!options.ignoreDecorators && exposedName(prototype, key)) || key;
    // A copy is filled by the exposed names.
    const source = (isCopied && held.get(name)) || held.get(key);
    if ((!source && !mayAdd(key)) || (name !== key && !held.has(name) && !mayAdd(name))) return [];
    if (isTransformed(owner, key) || (source?.isTransformed && !isCopied))
      return { name, isRequired: false, schemaAs: () => ({}) };
    if (!source)
      return {
        name,
        isRequired: false,
        schemaAs: () => orNull(CONVERSIONS.get(declared(key)) ?? {}),
      };
    const isImplicit = isCopied && options.enableImplicitConversion;
    const inner = typeOf(owner, key) ?? (isImplicit ? declared(key) : undefined);
    return {
      name,
      isRequired: source.isRequired && !mayVary && (!isCopied || source.name === name),
      schemaAs: () => (source.isNested ? source.schemaAs(inner) : converted(source, inner)),
    };
  });
}

/** `@Type(() => Number)` and its like convert a value, or each of a list. */
function converted({ schemaAs }: Member, type: unknown): SchemaObject {
  const [schema, value] = [schemaAs(), CONVERSIONS.get(type)];
  if (!value || (type === Number && schema.type === 'integer')) return schema;
  if (schema.type === undefined) return {};
  if (schema.type === value.type && !schema.format) return schema;
  const result = schema.items ? arrayOf(value) : value;
  return schema.nullable ? orNull(result) : result;
}
