import { expectName, unknownName } from '../errors/expect.js';
import { converterLimitation } from '../schema/converters/limitations.js';
import { keyTypeNeeded, lacksKeyType } from '../schema/json-keys.js';
import type { Field, Model, Relation, Use } from '../schema/model.js';
import {
  expectFollowed,
  joinPath,
  pathOf,
  relationsAlong,
  resolvePath,
} from '../schema/resolve-path.js';
import { classAt } from '../schema/row-classes.js';
import { looksSecret } from '../schema/secret-names.js';
import { segmentsOf } from '../schema/sensitive-names.js';
import { holdsAlong, isExcluded, isTransformed, typeOf } from '../schema/serializer-rules.js';
import type { Wildcards } from '../schema/wildcards.js';
import { SensitivePaths } from './access/sensitive-paths.js';
import type { Settings } from './settings.js';

/** What a path in the rules leads to. With no model, nothing is known but the path. */
export interface Target {
  readonly path: string;
  readonly relations: readonly Relation[];
  readonly field?: Field;
  /** A key under a wildcard. It has no `field` until its type is known. */
  readonly isKey?: true;
}

type Visibility = Pick<Settings, 'sensitiveFields' | 'models' | 'serializer' | 'isTrusted'>;

/** For paths that show nothing, such as those of `relationScopes`. */
export const ALL_VISIBLE: Visibility = { sensitiveFields: [], models: [] };

/** The paths that rules may name: those of the model, less the sensitive and hidden ones. */
export class Catalogue {
  /** Each list in the rules that has a `*` asks for the same fields. */
  private visible: readonly Target[] | undefined;

  constructor(
    readonly model: Model | undefined,
    private readonly visibility: Visibility,
    readonly sensitive = new SensitivePaths(model, visibility),
    /** The path by which the route's model leads to this one. A sensitive name may start there. */
    private readonly base = '',
    readonly wildcards = model?.wildcards,
  ) {}

  /** With no model, the rules' wildcards are known all the same. */
  with(wildcards: Wildcards | undefined): Catalogue {
    return new Catalogue(this.model, this.visibility, this.sensitive, this.base, wildcards);
  }

  /** The catalogue of the rows that a relation leads to. */
  behind({ path, relations }: Target): Catalogue {
    const { visibility, sensitive, base } = this;
    return new Catalogue(relations.at(-1)?.target, visibility, sensitive, joinPath(base, path));
  }

  /** Whether `path` is sensitive for a `*` after `prefix`. Rules may name another spelling outright. */
  isSensitiveBelow(prefix: string, path: string): boolean {
    const { sensitive, base } = this;
    const [named, full] = [
      segmentsOf(base).length + segmentsOf(prefix).length,
      joinPath(base, path),
    ];
    return sensitive.standsIn(full) || sensitive.endsPast(named, full);
  }

  /** Whether a key under a wildcard is sensitive, by its name or its place, or a serializer hides it. */
  isWithheldKey(prefix: string, key: string): boolean {
    const { place } = this.wildcards!.get(prefix)!;
    const holder = place ? [place.path, ...place.keys].join('.') : prefix;
    if ([prefix, holder].some((path) => this.isSensitiveBelow(path, `${path}.${key}`))) return true;
    const { serializer } = this.visibility;
    if (!serializer || !this.model) return false;
    const { relations, model } = this.nearestModel(holder);
    const inModel = holder.slice(relations[0] ? pathOf(relations).length + 1 : 0);
    const owners = [
      ...serializer.types.map((type) => holder.split('.').reduce(typeOf, type)),
      inModel.split('.').reduce(typeOf, classAt(model!, '')),
    ];
    return owners.some((owner) => isExcluded(owner, key) || isTransformed(owner, key));
  }

  /** Whether a field is shown only where the rules spell out its path, or not at all. */
  mustBeNamed(target: Target, prefix: string): boolean {
    return this.isWithheld(target, prefix) || looksSecret(target.field!);
  }

  /** Whether rows show something else in place of the field's stored value. */
  isMasked(target: Target): boolean {
    return target.field?.mask === 'always' || this.isMaskedOnlyInRows(target);
  }

  /** Whether a facet or a group would show the value that a row masks. */
  isMaskedOnlyInRows({ path, field }: Target): boolean {
    if (field?.mask === 'rows') return true;
    if (field?.mask === 'serializer' && this.visibility.serializer) return true;
    return this.isInSerializedType(path, isTransformed);
  }

  /** Whether rows lack the field's stored value, because of a mask or of the serializer's `type`. */
  isKeptFromRows(target: Target): boolean {
    return this.isMasked(target) || this.isInSerializedType(target.path, isExcluded);
  }

  private isInSerializedType(
    path: string,
    test: (owner: unknown, property: string) => boolean,
  ): boolean {
    const types = this.visibility.serializer?.types ?? [];
    return types.some((type) => holdsAlong(type, joinPath(this.base, path), test));
  }

  find(path: string, prefer?: 'field' | 'relation'): Target {
    if (!/^[^.*[\],:]+(\.[^.*[\],:]+)*$/.test(expectName(path))) {
      throw new Error(`"${path}" is not a dotted path`);
    }
    if (this.sensitive.standsIn(joinPath(this.base, path)))
      throw new Error(`"${path}" is sensitive, so it cannot be allowed`);
    if (!this.model) return { path, relations: [] };
    const resolved = resolvePath(this.model, path, prefer);
    if (!resolved) throw this.unknown(`in ${this.model.name}`, path);
    if (lacksKeyType(resolved.field)) throw keyTypeNeeded(path);
    if (resolved.field?.hidden) throw new Error(`"${path}" is hidden, so it cannot be allowed`);
    const limitation = resolved.field && this.limitation({ kind: 'read', field: resolved.field });
    if (limitation) throw new Error(`"${path}" cannot be allowed: ${limitation}`);
    return { path, ...resolved };
  }

  limitation(use: Use): string | undefined {
    const ofConverter =
      use.kind === 'filter' ? converterLimitation(use.field, use.operator) : undefined;
    return this.model?.limitation?.(use) ?? ofConverter;
  }

  /** The visible fields of the model or embedded object at `prefix`. */
  fieldsAt(prefix: string): readonly Target[] {
    const isVisible = (one: Target): boolean => !one.field!.optIn && !this.mustBeNamed(one, prefix);
    // Clients can choose the other prefixes, so only the root's fields are kept.
    if (prefix !== '') return this.declaredAt(prefix).filter(isVisible);
    return (this.visible ??= this.declaredAt('').filter(isVisible));
  }

  /** The fields that would be visible, but for looking like a secret. */
  secretsAt(prefix: string): Target[] {
    return this.declaredAt(prefix).filter(
      (one) => !one.field!.optIn && !this.isWithheld(one, prefix) && looksSecret(one.field!),
    );
  }

  /** Refuses to stand for all the fields of a model if it is not known which of them are hidden. */
  expectKnownFieldsAt(prefix: string): void {
    const { model } = this.nearestModel(prefix);
    if (!model?.whyFieldsMustBeListed || this.visibility.isTrusted) return;
    throw new Error(
      `it is not known which fields ${model.name} hides (${model.whyFieldsMustBeListed}); list fields by name, with no "*"`,
    );
  }

  private isWithheld({ path, field }: Target, prefix: string): boolean {
    const { hidden, unlisted, isDroppedFromJson } = field!;
    return hidden || unlisted || isDroppedFromJson || this.isSensitiveBelow(prefix, path);
  }

  private declaredAt(prefix: string): Target[] {
    const { relations, model } = this.nearestModel(prefix);
    const base = pathOf(relations);
    const own = [...(model?.fields.values() ?? [])]
      .map((field) => ({ path: joinPath(base, field.name), relations, field }))
      .filter(({ path }) => prefix === '' || path.startsWith(`${prefix}.`));
    // Subdocuments may hold nothing but other subdocuments.
    if (model && own.length === 0 && prefix !== base) {
      throw this.unknown(`a relation of ${this.model?.name}`, prefix);
    }
    return own;
  }

  /** The last model that `path` reaches. */
  nearestModel(path: string): { relations: readonly Relation[]; model?: Model } {
    const relations = this.model ? relationsAlong(this.model, path) : [];
    return { relations, model: relations.at(-1)?.target ?? this.model };
  }

  private unknown(what: string, path: string): Error {
    if (this.model) expectFollowed(this.model, path);
    const { relations, model } = this.nearestModel(path);
    const names = model ? [...model.fields.keys(), ...model.relations.keys()] : [];
    const known = names.map((name) => joinPath(pathOf(relations), name));
    return unknownName(what, path, known);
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
