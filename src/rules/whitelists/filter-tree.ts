import { operatorNamed, OPERATORS, quantifierNamed } from '../../ast/operators.js';
import { isKey } from '../../schema/json-keys.js';
import type { Model } from '../../schema/model.js';
import { joinPath, resolvePath } from '../../schema/resolve-path.js';
import { toManyDepth } from '../catalogue.js';
import { asBuiltIn } from './filter-operators.js';
import type { CompiledFilter } from './filter-rules.js';
import type { Whitelist } from './whitelist.js';

/** The rows that a filter object is about: the route's own, or those of a quantifier's relation. */
export interface RowScope {
  readonly path: string;
  readonly toManyDepth: number;
}

export const ROOT_SCOPE: RowScope = { path: '', toManyDepth: 0 };

/** The filter names, split at their dots, so that a request is matched one segment at a time. */
export class FilterTree {
  rule: CompiledFilter | undefined;
  /** Set when this name leads to a relation. With no model, any relation may be to-many. */
  relation: (RowScope & { readonly many: boolean }) | undefined;

  private constructor(
    readonly name: string,
    private readonly filters: Whitelist<CompiledFilter>,
    readonly children = new Map<string, FilterTree>(),
  ) {}

  static of(filters: Whitelist<CompiledFilter>, model: Model | undefined): FilterTree {
    const root = new FilterTree('', filters);
    for (const [name, rule] of filters.rules) root.grow(name).rule = rule;
    for (const prefix of filters.openPrefixes) if (prefix) root.grow(prefix);
    root.findRelations(model);
    return root;
  }

  /** `filters` are the same list as one request sees it, which knows the types of JSON keys. */
  child(segment: string, filters = this.filters): FilterTree | undefined {
    if (this.hasKeys) return this.keyChild(segment, filters);
    return this.children.get(segment) ?? this.openChild(segment);
  }

  /** Whatever follows this name is a key of a JSON field. */
  get hasKeys(): boolean {
    return this.filters.keys?.prefixes.includes(this.name) === true;
  }

  /** The allowed names below this one, as they are written from here. */
  get namesBelow(): string[] {
    const start = this.name === '' ? 0 : this.name.length + 1;
    return this.rulesBelow().map(([name]) => name.slice(start));
  }

  private rulesBelow(): [string, CompiledFilter][] {
    const prefix = this.name && `${this.name}.`;
    return [...this.filters.rules].filter(([name]) => name.startsWith(prefix));
  }

  private get isOpen(): boolean {
    return this.filters.openPrefixes.includes(this.name);
  }

  private keyChild(key: string, filters: Whitelist<CompiledFilter>): FilterTree | undefined {
    const listed = key === '*' ? undefined : this.children.get(key);
    if (listed?.rule) return listed;
    const child = new FilterTree(joinPath(this.name, key), this.filters, listed?.children);
    const rule = (): CompiledFilter | undefined => filters.get(child.name);
    // On the way to a longer name that the rules declare, no key has been named yet.
    if (listed) return Object.defineProperty(child, 'rule', { get: rule });
    child.rule = isKey(key) ? rule() : undefined;
    return child.rule && child;
  }

  private openChild(segment: string): FilterTree | undefined {
    if (!this.isOpen) return undefined;
    if (this.name && (operatorNamed(segment) ?? quantifierNamed(segment))) return undefined;
    const child = new FilterTree(joinPath(this.name, segment), this.filters);
    child.rule = this.filters.get(child.name);
    return child.rule && child;
  }

  private grow(name: string): FilterTree {
    return name.split('.').reduce<FilterTree>((parent, segment) => {
      const child =
        parent.children.get(segment) ??
        new FilterTree(joinPath(parent.name, segment), this.filters);
      parent.children.set(segment, child);
      return child;
    }, this);
  }

  private findRelations(model: Model | undefined): void {
    for (const child of this.children.values()) {
      if (child.children.size === 0 && !child.isOpen) continue;
      child.relation = child.relationIn(model);
      child.findRelations(model);
    }
  }

  /** Aliases may rename a relation, so its path is read from the rules below it. */
  private relationIn(model: Model | undefined): FilterTree['relation'] {
    const below = this.rulesBelow();
    const depth = this.name.split('.').length;
    const candidates = below.map(([name, { path }]) =>
      path
        .split('.')
        .slice(0, depth - name.split('.').length)
        .join('.'),
    );
    const path = [this.name, ...candidates].find((candidate) =>
      below.every(([, rule]) => rule.path.startsWith(`${candidate}.`)),
    );
    if (path === undefined) return undefined;
    if (!model) return { path, many: true, toManyDepth: 0 };
    const resolved = resolvePath(model, path, 'relation');
    const relation = resolved?.relations.at(-1);
    return (
      resolved && relation && { path, many: relation.many, toManyDepth: toManyDepth(resolved) }
    );
  }
}

/** Inside its quantifier, a field behind a to-many relation has one value, not a set. */
export function operatorsIn(scope: RowScope, rule: CompiledFilter): readonly string[] {
  const isSet = rule.toManyDepth > scope.toManyDepth || rule.field?.array;
  if (scope.toManyDepth === 0 || isSet) return rule.operators;
  return rule.operators.filter((name) => OPERATORS[asBuiltIn(name, rule) ?? 'eq'].family !== 'set');
}
