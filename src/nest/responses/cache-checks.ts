// Stops an app whose cache would send a client what was not meant for it.
import { RequestMethod } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { scopesThatMayLimit } from '../../query/scopes/model-scopes.js';
import { relationsWithinReach } from '../../query/scopes/models-read.js';
import { hasScopeFunction, scopesAlwaysRun } from '../../query/scopes/scopes.js';
import { defaultFieldsAt, levelsOf, listedAt } from '../../rules/access/default-fields.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import type { Route } from '../routes/compile-route.js';
import { routeName } from '../routes/declaration.js';
import { classOf, interceptorsOf, type Endpoint } from '../routes/enhancers.js';
import { isSerializer, serializedTypeOf } from '../routes/route-serializer.js';

// Where `@CacheKey` keeps its key, or the function that makes one.
const CACHE_KEY = 'cache_module:cache_key';

/** Nest's cache takes a GET, and whatever has a key of its own. */
function mayBeCached({ handler }: Endpoint): boolean {
  const method = Reflect.getMetadata('method', handler) as RequestMethod;
  return (
    Reflect.hasMetadata(CACHE_KEY, handler) ||
    method === RequestMethod.GET ||
    method === RequestMethod.ALL
  );
}

function dependsOnRequest({ declaration, rules }: Route): boolean {
  if (typeof declaration.dynamic?.rules === 'function' || rules?.variesByRequest) return true;
  if (!rules || !hasScopeFunction(rules)) return false;
  if (!rules.model) return true;
  const related = relationsWithinReach(rules).flatMap(({ target }) =>
    scopesThatMayLimit(rules.settings, target),
  );
  return [...scopesAlwaysRun(rules), ...related].some((scope) => typeof scope === 'function');
}

export function expectNoSharedCache(
  route: Route,
  endpoint: Endpoint,
  app: ApplicationConfig,
): void {
  const hasOwnKey = typeof Reflect.getMetadata(CACHE_KEY, endpoint.handler) === 'function';
  if (hasOwnKey || !mayBeCached(endpoint) || !interceptorsOf(app, endpoint).some(cachesByUrl))
    return;
  if (dependsOnRequest(route)) throw sharedCacheError(route);
  cachedByUrl.add(route);
}

const cachedByUrl = new WeakSet<Route>();

/** A handler may reach a model that its rules do not, and a transform may read the request, so those are refused here. */
export const scopeRefusalOf = (route: Route): (() => Error) | undefined =>
  cachedByUrl.has(route) ? () => sharedCacheError(route) : undefined;

const sharedCacheError = ({ declaration }: Route): Error =>
  new Error(
    `The rows of ${routeName(declaration)} depend on who asks, but its CacheInterceptor does not key by that: ` +
      "one user's page would be served to the next. Extend the interceptor, and add the user to what trackBy returns",
  );

/** A cache keeps rows as JSON, without the classes by which a serializer outside it would mask them. */
export function expectCacheKeepsMasks(
  rules: CompiledRules,
  endpoint: Endpoint,
  app: ApplicationConfig,
): void {
  const interceptors = interceptorsOf(app, endpoint);
  const cache = interceptors.findLastIndex(isCache);
  const isBypassed =
    cache >= 0 && interceptors.some(isSerializer) && !interceptors.slice(cache).some(isSerializer);
  // A `type` is applied to plain rows too.
  if (!isBypassed || !mayBeCached(endpoint) || serializedTypeOf(endpoint)) return;
  const masked = levelsOf(rules)
    .flatMap((level) => [...defaultFieldsAt(rules, level), ...listedAt(rules.fields, level)])
    .find(({ field }) => field!.mask === 'serializer');
  if (masked)
    throw new Error(
      `its serializer runs outside its cache, so a cache hit would show "${masked.path}" without its mask. ` +
        'Put the serializer inside: @UseInterceptors(cache, ClassSerializerInterceptor)',
    );
}

/** The prototype of Nest's `CacheInterceptor`, if this is one. Its package is no dependency. */
function cacheBehind(prototype: object | null): object | undefined {
  if (!prototype) return undefined;
  const isIt = prototype.constructor.name === 'CacheInterceptor' && 'trackBy' in prototype;
  return cacheBehind(Object.getPrototypeOf(prototype)) ?? (isIt ? prototype : undefined);
}

export function isCache(interceptor: unknown): boolean {
  return cacheBehind(classOf(interceptor).prototype) !== undefined;
}

/** Whether the interceptor is a cache that still has Nest's own `trackBy`. */
function cachesByUrl(interceptor: unknown): boolean {
  const { prototype } = classOf(interceptor);
  const { trackBy } = typeof interceptor === 'function' ? prototype : interceptor;
  return isCache(interceptor) && trackBy === Reflect.get(cacheBehind(prototype)!, 'trackBy');
}
