import { TransformationType } from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import { ValidationTypes } from 'class-validator';
import { within } from '../errors/expect.js';
import { constraintsOn, type ConstraintMetadata } from '../rules/whitelists/app-constraints.js';
import { cachedBy } from '../schema/lazy.js';
import { byName, type ValueType } from '../schema/model.js';
import { leafType } from './leaf-type.js';
import { SEES_DECORATORS, unseenTransform } from './unseen-transforms.js';

export type DtoClass = new () => Record<string, unknown>;

export type Transform = (value: unknown, siblings: object) => unknown;

/** One property of a DTO class: a value, or a nested class; alone, or in a list. */
export interface Member {
  /** As clients write it. */
  readonly name: string;
  readonly property: string;
  readonly list: boolean;
  readonly type: ValueType;
  readonly nested?: DtoClass;
  readonly constraints: readonly ConstraintMetadata[];
  readonly transforms: readonly Transform[];
  /** The property's transforms expect the text as sent, as they would get it from class-transformer. */
  readonly transformsText: boolean;
  readonly default: unknown;
  readonly required: boolean;
  readonly validatesNested: boolean;
}

const BUILT_IN: readonly unknown[] = [String, Number, Boolean, Date, BigInt, Array, Object];

export function isDtoClass(type: unknown): type is DtoClass {
  return typeof type === 'function' && !BUILT_IN.includes(type);
}

/** The members of a class, by name, as its decorators and its property types declare them. */
export const membersOf = cachedBy((type: DtoClass): ReadonlyMap<string, Member> => {
  const constraints = constraintsOn(type);
  const defaults = new type();
  const properties = new Set([...constraints.map((c) => c.propertyName), ...typedProperties(type)]);
  return byName(
    Array.from(properties, (property) =>
      within(`${type.name}.${property}`, () => {
        const own = constraints.filter(({ propertyName }) => propertyName === property);
        return toMember(type, property, own, defaults[property]);
      }),
    ),
  );
});

/** Checks a class and every class nested in it, so that their errors show at start-up. */
export function checkShape(root: DtoClass): void {
  const types = new Set([root]);
  for (const type of types) {
    const members = [...membersOf(type).values()];
    if (members.length === 0) throw new Error(`${type.name} has no decorated property`);
    for (const { nested } of members) if (nested) types.add(nested);
  }
}

/** The properties with `@Type` or `@ApiProperty`, which may have no constraint of their own. */
function typedProperties(type: DtoClass): string[] {
  const { _typeMetadatas } = defaultMetadataStorage as unknown as {
    _typeMetadatas: Map<DtoClass, Map<string, unknown>>;
  };
  const typed = [..._typeMetadatas]
    .filter(([owner]) => owner === type || type.prototype instanceof owner)
    .flatMap(([, properties]) => [...properties.keys()]);
  const documented = Reflect.getMetadata('swagger/apiModelPropertiesArray', type.prototype) ?? [];
  return [...typed, ...(documented as string[]).map((key) => key.slice(1))];
}

function toMember(
  owner: DtoClass,
  property: string,
  constraints: readonly ConstraintMetadata[],
  fallback: unknown,
): Member {
  const has = (kind: string): boolean =>
    constraints.some((c) => c.type === kind || c.name === kind);
  const reflected: unknown = Reflect.getMetadata('design:type', owner.prototype, property);
  const declared: unknown = defaultMetadataStorage
    .findTypeMetadata(owner, property)
    ?.typeFunction?.();
  const list =
    reflected === Array ||
    has('isArray') ||
    Array.isArray(fallback) ||
    constraints.some((c) => c.each);
  const nested = [declared, reflected].find(isDtoClass);
  const validatesNested = has(ValidationTypes.NESTED_VALIDATION);
  if (!nested && (validatesNested || has('isObject'))) {
    throw new Error('its class is not known at run time; add @Type(() => TheClass)');
  }
  const transforms =
    SEES_DECORATORS || nested ? transformsOf(owner, property) : [unseenTransform(owner, property)];
  const isOptional = has(ValidationTypes.CONDITIONAL_VALIDATION) || fallback !== undefined;
  const needsValue = nested
    ? has('isDefined') || has('isObject') || has('isNotEmpty') || has('isArray')
    : constraints.some(({ type }) => type !== ValidationTypes.WHITELIST);
  return {
    name: defaultMetadataStorage.findExposeMetadata(owner, property)?.options.name ?? property,
    property,
    list,
    type: leafType([declared, reflected, [fallback].flat()[0]?.constructor], constraints),
    nested,
    constraints,
    transforms,
    transformsText: transforms.length > 0 && declared === undefined && !nested,
    default: fallback,
    required: needsValue && !isOptional,
    validatesNested,
  };
}

function transformsOf(owner: DtoClass, key: string): Transform[] {
  const type = TransformationType.PLAIN_TO_CLASS;
  return defaultMetadataStorage.findTransformMetadatas(owner, key, type).map(
    ({ transformFn }) =>
      (value, obj) =>
        transformFn({ value, key, obj, type, options: {} }) as unknown,
  );
}
