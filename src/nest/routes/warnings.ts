import { Logger, RequestMethod } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { hasScopeFunction } from '../../query/scopes.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { unnamedSecrets } from '../../rules/unnamed-secrets.js';
import { cachesByUrl } from '../responses/cache-interceptors.js';
import type { Route } from './compile-route.js';
import { routeName } from './declaration.js';
import { interceptorsOf, type Endpoint } from './enhancers.js';

/** Logs each warning once. Those found early wait until the app has started, and has its logger. */
export class Warnings {
  private readonly found = new Set<string>();
  private logger: Logger | undefined;

  add(warning: string | undefined): void {
    if (warning === undefined || this.found.has(warning)) return;
    this.found.add(warning);
    this.logger?.warn(warning);
  }

  startLogging(): void {
    this.logger = new Logger('DynamicQueryModule');
    for (const warning of this.found) this.logger.warn(warning);
  }
}

export function secretsWarning(rules: CompiledRules): string | undefined {
  const paths = unnamedSecrets(rules);
  if (paths.length === 0) return undefined;
  return (
    `The rows of ${rules.owner} can hold what looks like a secret: ${paths.join(', ')}. ` +
    'List it in sensitiveFields to hide it, or in fields if clients are meant to have it.'
  );
}

// Where `@CacheKey` keeps its key, or the function that makes one.
const CACHE_KEY = 'cache_module:cache_key';

function dependsOnRequest({ declaration, rules }: Route): boolean {
  if (typeof declaration.dynamic?.rules === 'function') return true;
  return rules !== undefined && hasScopeFunction(rules);
}

export function sharedCacheWarning(
  route: Route,
  endpoint: Endpoint,
  app: ApplicationConfig,
): string | undefined {
  const key: unknown = Reflect.getMetadata(CACHE_KEY, endpoint.handler);
  const method = Reflect.getMetadata('method', endpoint.handler) as RequestMethod;
  const isGet = method === RequestMethod.GET || method === RequestMethod.ALL;
  const hasSharedKey = key === undefined ? isGet : typeof key !== 'function';
  if (!hasSharedKey || !dependsOnRequest(route)) return undefined;
  if (!interceptorsOf(app, endpoint).some(cachesByUrl)) return undefined;
  return (
    `The rows of ${routeName(route.declaration)} depend on who asks, but its CacheInterceptor does not key by that: ` +
    "one user's page will be served to the next. Extend the interceptor, and add the user to what trackBy returns."
  );
}
