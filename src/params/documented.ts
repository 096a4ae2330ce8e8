// What @nestjs/swagger's decorators and its CLI plugin record about a class. The plugin sees the
// TypeScript types, so it knows what reflection does not: items, enums and bare properties.
import { enumValues, type EnumLike } from '../schema/define-schema.js';
import { cachedBy } from '../schema/lazy.js';
import type { EnumValue } from '../schema/model.js';
import { isPlainObject } from '../values/as-text.js';

const PLUGIN = '_OPENAPI_METADATA_FACTORY';
const NAMES = 'swagger/apiModelPropertiesArray';
const OPTIONS = 'swagger/apiModelProperties';
const HIDDEN = 'swagger/apiModelPropertyHidden';

/** The options of an `@ApiProperty`, or the plugin's in the same form. */
export type PropertyOptions = Readonly<Record<string, unknown>>;

type Class = abstract new () => unknown;
type Described = Readonly<Record<string, PropertyOptions | undefined>>;

/** Under SWC this is set only by `loadPluginMetadata`, which an app calls after it is created. */
export const pluginOf = (type: object): (() => Described) | undefined =>
  Reflect.get(type, PLUGIN) as (() => Described) | undefined;

/** What the plugin says of the properties of a class and of its ancestors. */
export function fromPlugin(type: Class): Described {
  const plugin = pluginOf(type);
  return plugin ? { ...fromPlugin(Object.getPrototypeOf(type)), ...plugin.call(type) } : {};
}

export function documentedProperties(type: Class): string[] {
  const decorated = (Reflect.getMetadata(NAMES, type.prototype) ?? []) as string[];
  return [...decorated.map((key) => key.slice(1)), ...Object.keys(fromPlugin(type))];
}

export const fromDecorator = (type: Class, property: string): PropertyOptions | undefined =>
  Reflect.getMetadata(OPTIONS, type.prototype, property) as PropertyOptions | undefined;

/** An older `@ApiHideProperty` records nothing. It only makes the plugin pass a property over. */
export function isHidden(type: Class, property: string, declaredIn: unknown): boolean {
  if (Reflect.getMetadata(HIDDEN, type.prototype, property)) return true;
  const isSeen = typeof declaredIn === 'function' && Object.hasOwn(declaredIn, PLUGIN);
  return isSeen && !documentedProperties(type).includes(property);
}

export interface DocumentedType {
  /** The constructor of the value, or of each item. */
  readonly type: unknown;
  readonly list: boolean;
  readonly values: readonly EnumValue[] | undefined;
  /** An object with keys of any name, as a `Record` is. */
  readonly isOpen: boolean;
}

const BY_NAME = new Map<unknown, unknown>([
  ['string', String],
  ['number', Number],
  ['integer', Number],
  ['boolean', Boolean],
]);

export function documentedType(options: PropertyOptions = {}): DocumentedType {
  const outer = resolved(options.type);
  const item = (options.items ?? options) as PropertyOptions;
  const type: unknown = Array.isArray(outer) ? outer[0] : resolved(item.type);
  const members = resolved(item.enum) as EnumLike | undefined;
  return {
    type: isPlainObject(type) ? classOfLiteral(type) : (BY_NAME.get(type) ?? type),
    list: Array.isArray(outer) || outer === 'array' || options.isArray === true,
    values: members && enumValues(members),
    isOpen: type === 'object',
  };
}

/** A type may be given as `() => Type`. */
const resolved = (type: unknown): unknown =>
  typeof type === 'function' && (!type.prototype || type.name === 'type') ? type() : type;

/** For a type that is written in place, as `range: { from: number }` is. */
const classOfLiteral = cachedBy((properties: object): Class => {
  return Object.assign(class Literal {}, { [PLUGIN]: () => properties });
});
