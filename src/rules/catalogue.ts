import { expectName, unknownName } from '../errors/expect.js';
import type { Field, Model, Relation, Use } from '../schema/model.js';
import { joinPath, pathOf, resolvePath } from '../schema/resolve-path.js';
import { segmentsOf, SensitiveNames } from '../schema/sensitive-names.js';

/** What a path in the rules leads to. With no model, nothing is known but the path. */
export interface Target {
  readonly path: string;
  readonly relations: readonly Relation[];
  readonly field?: Field;
}

/** The paths that rules may name: those of the model, less the sensitive and hidden ones. */
export class Catalogue {
  readonly sensitive: SensitiveNames;

  constructor(
    readonly model: Model | undefined,
    sensitiveFields: readonly string[],
    /** The path by which the route's model leads to this one. A sensitive name may start there. */
    private readonly base = '',
  ) {
    this.sensitive = new SensitiveNames(sensitiveFields);
  }

  /** The catalogue of the rows that a relation leads to. */
  behind({ path, relations }: Target): Catalogue {
    return new Catalogue(relations.at(-1)?.target, this.sensitive.names, joinPath(this.base, path));
  }

  /** Whether `path` is sensitive for a `*` after `prefix`. Rules may name another spelling outright. */
  isSensitiveBelow(prefix: string, path: string): boolean {
    const { sensitive, base } = this;
    const [named, full] = [
      segmentsOf(base).length + segmentsOf(prefix).length,
      joinPath(base, path),
    ];
    return sensitive.standsIn(full) || sensitive.endsPast(named, segmentsOf(full));
  }

  find(path: string, prefer?: 'field' | 'relation'): Target {
    if (!/^[^.*[\],:]+(\.[^.*[\],:]+)*$/.test(expectName(path))) {
      throw new Error(`"${path}" is not a dotted path`);
    }
    if (this.sensitive.standsIn(joinPath(this.base, path)))
      throw new Error(`"${path}" is sensitive, so it cannot be allowed`);
    if (!this.model) return { path, relations: [] };
    const resolved = resolvePath(this.model, path, prefer);
    if (!resolved) throw unknownName(`in ${this.model.name}`, path, this.namesNear(path));
    if (resolved.field?.hidden) throw new Error(`"${path}" is hidden, so it cannot be allowed`);
    const limitation = resolved.field && this.limitation({ kind: 'read', field: resolved.field });
    if (limitation) throw new Error(`"${path}" cannot be allowed: ${limitation}`);
    return { path, ...resolved };
  }

  limitation(use: Use): string | undefined {
    return this.model?.limitation?.(use);
  }

  /** The visible fields of the model or embedded object at `prefix`. */
  fieldsAt(prefix: string): Target[] {
    const { relations, model } = this.nearestModel(prefix);
    const base = pathOf(relations);
    const own = [...(model?.fields.values() ?? [])]
      .map((field) => ({ path: joinPath(base, field.name), relations, field }))
      .filter(({ path }) => prefix === '' || path.startsWith(`${prefix}.`));
    // Subdocuments may hold nothing but other subdocuments.
    if (model && own.length === 0 && prefix !== base) {
      throw unknownName(`a relation of ${this.model?.name}`, prefix, this.namesNear(prefix));
    }
    return own.filter(
      ({ path, field }) =>
        !field.hidden && !field.unlisted && !field.optIn && !this.isSensitiveBelow(prefix, path),
    );
  }

  /** The last model that `path` reaches. */
  private nearestModel(path: string): { relations: readonly Relation[]; model?: Model } {
    const segments = path.split('.');
    for (let length = segments.length; this.model && length > 0; length--) {
      const relations = resolvePath(
        this.model,
        segments.slice(0, length).join('.'),
        'relation',
      )?.relations;
      if (relations?.length) return { relations, model: relations.at(-1)?.target };
    }
    return { relations: [], model: this.model };
  }

  private namesNear(path: string): string[] {
    const { relations, model } = this.nearestModel(path);
    const names = model ? [...model.fields.keys(), ...model.relations.keys()] : [];
    return names.map((name) => joinPath(pathOf(relations), name));
  }
}

/** `album` for `album.*`, the empty string for `*`, and undefined for anything else. */
export function wildcardPrefix(entry: unknown): string | undefined {
  if (entry === '*') return '';
  return typeof entry === 'string' && entry.endsWith('.*') ? entry.slice(0, -2) : undefined;
}

export function toManyDepth({ relations }: Pick<Target, 'relations'>): number {
  return relations.filter((relation) => relation.many).length;
}
