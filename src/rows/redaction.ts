import { segmentsOf, type SensitiveNames } from '../schema/sensitive-names.js';
import { isPlainObject } from '../values/as-text.js';

/** The value of the field at `path`, such as JSON, less what is sensitive inside it. */
export function redacted(value: unknown, path: string, names: SensitiveNames): unknown {
  return names.isEmpty ? value : new Redaction(names, [...segmentsOf(path)]).of(value);
}

const hasToJson = (value: object): value is { toJSON(): unknown } =>
  typeof Reflect.get(value, 'toJSON') === 'function';

/** Copies a value without its sensitive keys. A value that has none is returned unchanged. */
class Redaction {
  /** JSON has no circles, but an object that a transformer made may. */
  private readonly enclosing: object[] = [];

  constructor(
    private readonly names: SensitiveNames,
    /** The keys that lead to the current value, without array indexes. */
    private readonly trail: string[],
  ) {}

  of(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Date || ArrayBuffer.isView(value)) return value;
    const isJson = Array.isArray(value) || (isPlainObject(value) && !hasToJson(value));
    if (isJson && this.enclosing.length === 0) return this.ofJson(value);
    if (this.enclosing.includes(value)) return value;
    this.enclosing.push(value);
    const cleaned = isJson ? this.ofJson(value) : this.ofInstance(value);
    this.enclosing.pop();
    return cleaned;
  }

  private ofJson(value: object): unknown {
    if (Array.isArray(value)) {
      const items = value.map((item) => this.of(item));
      return items.every((item, index) => Object.is(item, value[index])) ? value : items;
    }
    const kept = this.keptOf(Object.entries(value));
    return kept ? Object.fromEntries(kept) : value;
  }

  private ofInstance(value: object): unknown {
    if (value instanceof Set) {
      const items = [...value];
      const cleaned = this.of(items) as unknown[];
      return cleaned === items ? value : new Set(cleaned);
    }
    const kept = this.keptOf(value instanceof Map ? [...value] : Object.entries(value));
    // `toJSON` may show what no property does, and a copy would lack the private state that it reads.
    const json = hasToJson(value) ? value.toJSON() : value;
    if (json !== value) {
      const cleaned = this.of(json);
      if (kept || cleaned !== json) return cleaned;
    }
    if (!kept) return value;
    if (value instanceof Map) return new Map(kept);
    return Object.setPrototypeOf(Object.fromEntries(kept), Object.getPrototypeOf(value));
  }

  /** Undefined if nothing had to change. */
  private keptOf(entries: readonly [string, unknown][]): [string, unknown][] | undefined {
    const { names, trail } = this;
    const depth = trail.length;
    let kept: [string, unknown][] | undefined;
    for (const [index, [key, value]] of entries.entries()) {
      for (const segment of segmentsOf(String(key))) trail.push(segment);
      const isSensitive = names.endsPast(depth, trail);
      const cleaned = isSensitive ? undefined : this.of(value);
      trail.length = depth;
      if (isSensitive || !Object.is(cleaned, value)) kept ??= entries.slice(0, index);
      if (!isSensitive) kept?.push([key, cleaned]);
    }
    return kept;
  }
}
