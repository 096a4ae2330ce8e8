import { cachedByName } from './lazy.js';

/** `passwordHash`, `password_hash` and `Password-Hash` are one name. */
export const plainName = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/** The plain names in a dotted path. Every row repeats the same keys, so they are cached. */
export const segmentsOf = cachedByName(10_000, (path): readonly string[] =>
  path === '' ? [] : plainName(path).split('.'),
);

/** The names and dotted paths of `sensitiveFields`. Each counts at any depth. */
export class SensitiveNames {
  private readonly byLastSegment = new Map<string, (readonly string[])[]>();

  constructor(readonly names: readonly string[]) {
    for (const segments of names.map(segmentsOf)) {
      const last = segments.at(-1)!;
      this.byLastSegment.set(last, [...(this.byLastSegment.get(last) ?? []), segments]);
    }
  }

  get isEmpty(): boolean {
    return this.names.length === 0;
  }

  /** Whether `path` contains a sensitive name, spelt as it was listed. Rules cannot name such a path. */
  standsIn(path: string): boolean {
    const enclosed = `.${path}.`;
    return this.names.some((name) => enclosed.includes(`.${name}.`));
  }

  /** Whether `segments` contain a sensitive name, in any spelling, that ends after the first `named`. */
  endsPast(named: number, segments: readonly string[]): boolean {
    for (let end = named; end < segments.length; end++) {
      const candidates = this.byLastSegment.get(segments[end]!);
      for (const name of candidates ?? []) {
        const start = end + 1 - name.length;
        if (name.every((segment, at) => segment === segments[start + at])) return true;
      }
    }
    return false;
  }

  /** A listed path that leads into the value at `path`, as `settings.token` does into `settings`. */
  leadingInto(path: string): string | undefined {
    const last = segmentsOf(path).at(-1)!;
    return this.names.find((name) => segmentsOf(name).slice(0, -1).includes(last));
  }
}
