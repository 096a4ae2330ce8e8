import { isSensitiveIn, listedRows, type ListedRow } from '../../rows/for-serializer.js';
import { joinPath } from '../../schema/resolve-path.js';
import { exposedName, isShownTo } from '../../schema/serializer-rules.js';

type Members = Record<string, unknown>;

const isObject = (value: unknown): value is Members => typeof value === 'object' && value !== null;

function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/**
 * Turns the listed rows in one response into their entities. The fields that a row does not hold
 * are there for getters and transforms, but are not enumerable. Nothing is changed in place.
 */
export class Entities {
  private readonly replacements = new Map<object, object>();
  private readonly made = new Set<unknown>();
  private readonly rows = new Map<unknown, Pick<ListedRow, 'selection'> & { row: Members }>();

  /** `ownClassesDecide` is false where the serializer goes by another class, or by none. */
  constructor(
    private readonly ownClassesDecide: boolean,
    private readonly groups: readonly string[] | undefined,
  ) {}

  /** `value` with entities in place of its listed rows, or `value` itself if it has none. */
  in(value: unknown): unknown {
    if (!isObject(value) || value instanceof Date || ArrayBuffer.isView(value)) return value;
    if (!this.replacements.has(value)) {
      this.replacements.set(value, value);
      const listed = listedRows.known!.get(value);
      const replacement = listed ? this.entityOf(value, listed) : this.containerOf(value);
      if (replacement !== value) this.made.add(replacement);
      this.replacements.set(value, replacement);
    }
    return this.replacements.get(value);
  }

  /** `@Expose` shows a property that is not enumerable too, so those are taken out of `plain`. */
  prune(plain: unknown, source: unknown): void {
    if (!isObject(plain) || !this.made.has(source)) return;
    const listed = this.rows.get(source);
    // A getter, or a field's new name, may be a sensitive name too.
    for (const name of Object.keys(plain))
      if (listed && !(name in listed.row) && isSensitiveIn(listed.selection, name))
        delete plain[name];
    for (const key of Object.getOwnPropertyNames(source)) {
      const exposed = exposedName(source as object, key);
      const names = this.ownClassesDecide ? [exposed] : [exposed, key];
      if (Object.prototype.propertyIsEnumerable.call(source, key)) {
        for (const name of new Set([exposed ?? key, key]))
          this.prune(plain[name], (source as Members)[key]);
      } else if (!Array.isArray(source)) {
        for (const name of names) if (name !== undefined) delete plain[name];
      }
    }
  }

  private containerOf(value: Members): object {
    const changed = Object.entries(value)
      .map(([key, inner]) => [key, this.in(inner), inner] as const)
      .filter(([, replacement, inner]) => !Object.is(replacement, inner));
    if (changed.length === 0) return value;
    const copy = Array.isArray(value)
      ? [...value]
      : Object.create(Object.getPrototypeOf(value), unlocked(value));
    for (const [key, replacement] of changed) define(copy, key, replacement, true);
    return copy;
  }

  private entityOf(row: Members, listed: ListedRow): object {
    const { entity, asides, values } = listed;
    const embeddedAt = (path: string): Members => {
      const part = Object.create(entity.embedded.get(path) ?? Object.prototype) as Members;
      this.made.add(part);
      return part;
    };
    const fill = (target: object, source: Members, prefix: string): object => {
      for (const [key, value] of Object.entries(source)) {
        const path = joinPath(prefix, key);
        const isEmbedded = entity.embedded.has(path) && isObject(value);
        define(
          target,
          key,
          isEmbedded ? fill(embeddedAt(path), value, path) : this.in(value),
          true,
        );
      }
      return target;
    };
    const instance = fill(entity.blank({ ...values, ...row }), row, '') as Members;

    for (const { name, isOffered } of asides) {
      const keys = name.split('.');
      // A relation inside an embedded object is kept under that object.
      const value =
        name in values
          ? values[name]
          : keys.reduce((at, key) => (at as Members)[key], values as unknown);
      const place = keys.length > 1 ? entity.embedded.get(keys.slice(0, -1).join('.')) : instance;
      // Another class knows nothing of the entity's groups, so those are tested here.
      const isShown =
        isOffered &&
        (this.ownClassesDecide || isShownTo(place?.constructor, keys.at(-1)!, this.groups));
      keys.reduce((owner: Members | undefined, key, depth) => {
        if (!isObject(owner)) return undefined;
        const path = keys.slice(0, depth + 1).join('.');
        if (!Object.hasOwn(owner, key))
          define(owner, key, path === name ? this.in(value) : embeddedAt(path), isShown);
        return owner[key] as Members;
      }, instance);
    }
    this.rows.set(instance, { row, selection: listed.selection });
    return instance;
  }
}

function unlocked(value: object): PropertyDescriptorMap {
  const descriptors = Object.getOwnPropertyDescriptors(value);
  for (const descriptor of Object.values(descriptors)) descriptor.configurable = true;
  return descriptors;
}
