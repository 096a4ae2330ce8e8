import { decoratorStorage } from './decorator-storage.js';

const CLASS_TO_PLAIN = 1;

/** Whether class-transformer would leave a property out. Rows lack it even where nothing serialises them. */
export function isExcluded(owner: unknown, property: string): boolean {
  if (typeof owner !== 'function') return false;
  const excluded = decoratorStorage().findExcludeMetadata(owner, property)?.options;
  if (excluded && (excluded.toPlainOnly || !excluded.toClassOnly)) return true;
  const exposed = decoratorStorage().findExposeMetadata(owner, property)?.options;
  if (exposed?.groups?.length) return true;
  return !exposed && decoratorStorage().getStrategy(owner) === 'excludeAll';
}

/** Whether only the serializer's `groups` decide if a property is shown. */
export function isForGroups(owner: unknown, property: string): boolean {
  if (typeof owner !== 'function' || decoratorStorage().findExcludeMetadata(owner, property))
    return false;
  return Boolean(decoratorStorage().findExposeMetadata(owner, property)?.options.groups?.length);
}

/** Whether a class exposes a property to one of `groups`. */
export function isShownTo(
  owner: unknown,
  property: string,
  groups: readonly string[] = [],
): boolean {
  const exposed =
    typeof owner === 'function'
      ? decoratorStorage().findExposeMetadata(owner, property)
      : undefined;
  return exposed?.options.groups?.some((group) => groups.includes(group)) ?? false;
}

/** Whether a class has getters or transforms for the serializer, which may read any of `properties`. */
export function computesOutput(owner: unknown, properties: readonly string[]): boolean {
  if (typeof owner !== 'function') return false;
  return (
    decoratorStorage().getExposedMetadatas(owner).length > 0 ||
    properties.some((property) => isTransformed(owner, property))
  );
}

/** Whether the serializer may show something else in place of a property's value. */
export function isTransformed(owner: unknown, property: string): boolean {
  if (typeof owner !== 'function') return false;
  return decoratorStorage().findTransformMetadatas(owner, property, CLASS_TO_PLAIN).length > 0;
}

/** The name under which `@Expose` shows a property; undefined if it has no such decorator. */
export function exposedName(owner: object, property: string): string | undefined {
  const exposed = decoratorStorage().findExposeMetadata(owner.constructor, property);
  return exposed && (exposed.options.name ?? property);
}

/** Whether a class says what `property` holds, with `@Type` or `@Expose`. */
export function describes(owner: abstract new () => unknown, property: string): boolean {
  const storage = decoratorStorage();
  return Boolean(
    storage.findTypeMetadata(owner, property) ?? storage.findExposeMetadata(owner, property),
  );
}

/** Whether `test` holds for a property on a dotted path, following `@Type` from a class. */
export function holdsAlong(
  type: unknown,
  path: string,
  test: (owner: unknown, property: string) => boolean,
): boolean {
  let owner = type;
  return path.split('.').some((property) => {
    const found = test(owner, property);
    owner = typeOf(owner, property);
    return found;
  });
}

export function typeOf(owner: unknown, property: string): unknown {
  const declared =
    typeof owner === 'function' && decoratorStorage().findTypeMetadata(owner, property);
  return declared
    ? (declared.typeFunction?.({ newObject: {}, object: {}, property }) ?? declared.reflectedType)
    : undefined;
}
