import { TransformationType } from 'class-transformer';
import { ValidationTypes } from 'class-validator';
import { constraintsOn, type ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { decoratorStorage } from '../schema/decorator-storage.js';
import { byName, type ValueType } from '../schema/model.js';
import { attempt } from '../schema/probes/attempt.js';
import {
  documentedProperties,
  documentedType,
  fromDecorator,
  fromPlugin,
  pluginOf,
  type PropertyOptions,
} from './documented.js';
import { constrainedType, declaredType, typeOfBounds } from '../rules/parameters/leaf-type.js';

export type DtoClass = new () => Record<string, unknown>;

/** One property of a DTO class: a value, or a nested class; alone, or in a list. */
export interface Member {
  /** As clients write it. */
  readonly name: string;
  readonly property: string;
  readonly list: boolean;
  readonly isSet: boolean;
  /** What text is read as. Undefined if nothing says. */
  readonly type: ValueType | undefined;
  /** The type that the handler counts on, whatever the constraints let pass. */
  readonly declared: ValueType | undefined;
  readonly nested: DtoClass | undefined;
  readonly discriminator: Discriminator | undefined;
  /** An object with keys of any name. */
  readonly isOpen: boolean;
  /** `@Type` tells class-transformer what to make of it. */
  readonly hasType: boolean;
  /** The app's own code makes the value, in a `@Transform` or a setter. */
  readonly isTransformed: boolean;
  readonly constraints: readonly ConstraintMetadata[];
  readonly validatesNested: boolean;
  /** It has no constraint, and its TypeScript type says that it is always there. */
  readonly isRequiredByType: boolean;
  readonly documented: PropertyOptions;
}

export interface Discriminator {
  readonly property: string;
  readonly subTypes: readonly { readonly name: string; readonly value: unknown }[];
}

export type Members = ReadonlyMap<string, Member>;

const BUILT_IN: readonly unknown[] = [String, Number, Boolean, Date, BigInt, Array, Object];

export function isDtoClass(type: unknown): type is DtoClass {
  return typeof type === 'function' && !BUILT_IN.includes(type);
}

const known = new WeakMap<DtoClass, { readonly plugin: unknown; readonly members: Members }>();

/** The members of a class, by name, as its decorators and its property types declare them. */
export function membersOf(type: DtoClass): Members {
  const [earlier, plugin] = [known.get(type), pluginOf(type)];
  if (earlier && earlier.plugin === plugin) return earlier.members;
  const [constraints, properties, described] = [
    constraintsOn(type),
    propertiesOf(type),
    fromPlugin(type),
  ];
  // A class that only a transform makes may need arguments.
  const defaults = properties.length > 0 ? attempt(() => new type()) : undefined;
  const members = byName(
    properties.map((property) => {
      const own = constraints.filter(({ propertyName }) => propertyName === property);
      return toMember(type, property, own, defaults?.[property], described[property]);
    }),
  );
  known.set(type, { plugin, members });
  return members;
}

/** Checks a class and every class nested in it, so that their errors show at start-up. */
export function checkShape(root: DtoClass): void {
  const types = new Set([root]);
  for (const type of types) {
    if (membersOf(type).size === 0)
      throw new Error(
        `${type.name} has no decorated property. If Swagger's plugin describes it, run the plugin in this build too; under SWC, call loadPluginMetadata before the app is initialised`,
      );
    // class-transformer gives a constructor no arguments.
    new type();
    for (const member of membersOf(type).values()) {
      const { property, nested, discriminator, validatesNested, isTransformed, isOpen } = member;
      if (isTransformed || discriminator) continue;
      if (nested) types.add(nested);
      else if (validatesNested && !isOpen)
        throw new Error(
          `${type.name}.${property}: its class is not known at run time; add @Type(() => TheClass)`,
        );
    }
  }
}

function propertiesOf(type: DtoClass): string[] {
  const storage = decoratorStorage() as unknown as Record<
    string,
    Map<DtoClass, Map<string, never>>
  >;
  const transformed = ['_typeMetadatas', '_transformMetadatas', '_exposeMetadatas']
    .flatMap((records) => [...storage[records]!])
    .filter(([owner]) => owner === type || type.prototype instanceof owner)
    .flatMap(([, properties]) => [...properties.keys()]);
  const validated = constraintsOn(type).map(({ propertyName }) => propertyName);
  // A decorator on the class itself has no property, and a getter or a method cannot be set.
  return [...new Set([...validated, ...transformed, ...documentedProperties(type)])].filter(
    (property) =>
      property !== undefined &&
      (!(property in type.prototype) || hasSetter(type.prototype, property)),
  );
}

function hasSetter(prototype: object | null, property: string): boolean {
  if (!prototype) return false;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, property);
  if (descriptor) return descriptor.set !== undefined;
  return hasSetter(Object.getPrototypeOf(prototype), property);
}

const SAY_NOTHING: readonly unknown[] = [Object, Function, Array, Set, Map, Buffer];
const NEVER_FAIL = [ValidationTypes.CONDITIONAL_VALIDATION, ValidationTypes.WHITELIST];

function toMember(
  owner: DtoClass,
  property: string,
  constraints: readonly ConstraintMetadata[],
  fallback: unknown,
  plugin: PropertyOptions | undefined,
): Member {
  const has = (kind: string): boolean =>
    constraints.some((c) => c.type === kind || c.name === kind);
  const storage = decoratorStorage();
  const typed = storage.findTypeMetadata(owner, property);
  const exposed = storage.findExposeMetadata(owner, property)?.options;
  const isTransformed =
    storage.findTransformMetadatas(owner, property, TransformationType.PLAIN_TO_CLASS).length > 0 ||
    hasSetter(owner.prototype, property);
  const decorator = fromDecorator(owner, property);
  const [compiled, written] = [documentedType(plugin), documentedType(decorator)];
  const reflected: unknown = Reflect.getMetadata('design:type', owner.prototype, property);
  const target = attempt(() => typed?.typeFunction?.({ newObject: {}, object: {}, property }));
  const ofProperty = [reflected, compiled.type, [fallback].flat()[0]?.constructor];
  // Before a transform, `@Type` and `@ApiProperty` tell of what goes in.
  const types = isTransformed ? [...ofProperty, target] : [target, ...ofProperty, written.type];

  const isJudged = constraints.some(({ type }) => !NEVER_FAIL.includes(type));
  const validatesNested = has(ValidationTypes.NESTED_VALIDATION);
  const isOpen = reflected === Map || target === Object || compiled.isOpen || written.isOpen;
  const first = types.find((type) => typeof type === 'function' && !SAY_NOTHING.includes(type));
  const named = isDtoClass(first) ? first : undefined;
  // A class such as ObjectId has no members. It is one value, which the app's code checks or makes.
  const isValue =
    named && (isJudged || isTransformed) && !validatesNested && propertiesOf(named).length === 0;
  const nested = isValue ? undefined : named;
  const declared =
    compiled.values && !isJudged
      ? ({ type: 'enum', values: compiled.values } as const)
      : declaredType([...types, compiled.values?.[0]?.constructor]);
  const isList =
    reflected === Array ||
    reflected === Set ||
    compiled.list ||
    (written.list && !isTransformed) ||
    Array.isArray(fallback) ||
    has('isArray') ||
    // Apps write `each` on a single nested object too.
    (constraints.some((c) => c.each) && !(nested && reflected === nested));
  return {
    name: (!exposed?.toPlainOnly || exposed.toClassOnly ? exposed?.name : undefined) ?? property,
    property,
    list: reflected !== Map && isList,
    isSet: reflected === Set,
    type: constrainedType(constraints) ?? declared ?? typeOfBounds(constraints),
    declared,
    nested,
    discriminator: typed?.options?.discriminator,
    isOpen: isOpen || (!nested && !validatesNested && (has('isObject') || has('isNotEmptyObject'))),
    hasType: typed !== undefined,
    isTransformed,
    constraints,
    validatesNested,
    isRequiredByType:
      constraints.length === 0 &&
      fallback === undefined &&
      plugin?.required === true &&
      decorator?.required !== false,
    documented: { ...plugin, ...decorator },
  };
}
