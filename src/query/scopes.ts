import type { Clock } from '../ast/clock.js';
import type { FilterObject } from '../ast/filter-object.js';
import type { AndNode } from '../ast/nodes.js';
import { within } from '../errors/expect.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Scope } from '../rules/options.js';
import type { Computation, Model } from '../schema/model.js';
import { resolvePath } from '../schema/resolve-path.js';
import { parseAppFilter } from '../validate/app-filter/app-filter.js';

/** What the route's scopes gave for one request: its own first, then those of its relations. */
export type ScopeFilters = readonly FilterObject[];

export interface Scopes {
  readonly own: readonly AndNode[];
  readonly related: readonly (readonly [path: string, filter: AndNode])[];
}

const NO_FILTERS: ScopeFilters = [];
const NO_SCOPES: Scopes = { own: [], related: [] };

const allScopes = ({ settings, relationScopes }: CompiledRules): Scope[] => [
  ...settings.scopes,
  ...relationScopes.map(([, scope]) => scope),
];

export const hasScopeFunction = (rules: CompiledRules): boolean =>
  allScopes(rules).some((scope) => typeof scope === 'function');

/** The scopes that need no request. Each of the others stands as one that allows no row. */
export const constantScopes = (rules: CompiledRules): ScopeFilters =>
  allScopes(rules).map((scope) => (typeof scope === 'function' ? { or: [] } : scope));

/** It waits only if a scope is asynchronous. */
export function runScopes(
  rules: CompiledRules,
  request: unknown,
): ScopeFilters | Promise<ScopeFilters> {
  const { settings, relationScopes } = rules;
  if (settings.scopes.length + relationScopes.length === 0) return NO_FILTERS;
  const run = (scope: Scope): FilterObject | Promise<FilterObject> => {
    const filter = typeof scope === 'function' ? scope(request) : scope;
    // If a later scope throws, nobody would handle this one's rejection.
    if (isThenable(filter)) filter.then(undefined, () => undefined);
    return filter;
  };
  const filters = allScopes(rules).map(run);
  return filters.some(isThenable) ? Promise.all(filters) : (filters as ScopeFilters);
}

export function isThenable<T>(value: T | PromiseLike<T>): value is Promise<T> {
  return typeof (value as Partial<PromiseLike<T>> | undefined)?.then === 'function';
}

export function parseScopes(rules: CompiledRules, filters: ScopeFilters, clock: Clock): Scopes {
  if (filters.length === 0) return NO_SCOPES;
  const { settings, relationScopes, catalogue } = rules;
  const parse = (filter: FilterObject | undefined, model: Model | undefined): AndNode =>
    within(`Invalid scope for ${rules.owner}`, () =>
      Object.freeze({ ...parseAppFilter(filter!, model, { settings, clock }), scope: true }),
    );
  const count = settings.scopes.length;
  return {
    own: filters.slice(0, count).map((filter) => parse(filter, catalogue.model)),
    related: relationScopes.map(([path], index) => [
      path,
      parse(filters[count + index], targetAt(catalogue.model, path)),
    ]),
  };
}

/** The `where` of an aggregate of a relation. */
export function relatedFilter(
  { path, where = {} }: Extract<Computation, { kind: 'aggregate' }>,
  { model, settings }: CompiledRules,
  clock: Clock,
): AndNode {
  return parseAppFilter(where, targetAt(model, path), { settings, clock });
}

function targetAt(model: Model | undefined, path: string): Model | undefined {
  return model && resolvePath(model, path, 'relation')?.relations.at(-1)?.target;
}
