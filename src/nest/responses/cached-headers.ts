import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { map, type Observable } from 'rxjs';
import { editInterceptors, type Endpoint } from '../routes/enhancers.js';
import { isCache } from './cache-checks.js';
import { headersSetOn, setHeaders, type Headers, type HttpResponse } from './page-headers.js';

// Caches keep entries across releases, so this name must stay.
const HEADERS = 'nestjs-dynamic-query.headers';

interface Packed {
  readonly [HEADERS]?: Headers;
  readonly body: unknown;
}

/** Runs just inside a cache, which keeps only what a handler returns. */
class PackInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const pack = (body: unknown): unknown => {
      const headers = headersSetOn(context.getArgByIndex(1));
      return headers ? { [HEADERS]: headers, body } : body;
    };
    return next.handle().pipe(map(pack));
  }
}

/** Runs just outside a cache, and restores the headers. */
class UnpackInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const unpack = (result: Packed | undefined): unknown => {
      if (!result?.[HEADERS]) return result;
      const response = context.getArgByIndex<HttpResponse>(1);
      if (!headersSetOn(response)) setHeaders(response, result[HEADERS]);
      return result.body;
    };
    return next.handle().pipe(map(unpack));
  }
}

function aroundCaches(interceptors: readonly unknown[]): unknown[] {
  return interceptors
    .filter((one) => !(one instanceof PackInterceptor || one instanceof UnpackInterceptor))
    .flatMap((one) => (isCache(one) ? [new UnpackInterceptor(), one, new PackInterceptor()] : one));
}

/** Has each cache in front of these endpoints keep a page's headers with its body. */
export function cacheHeaders(app: ApplicationConfig, endpoints: readonly Endpoint[]): void {
  if (endpoints.length === 0) return;
  const global = app.getGlobalInterceptors();
  global.splice(0, Infinity, ...(aroundCaches(global) as NestInterceptor[]));
  // Nest runs the request-scoped ones between the other global ones and the controller's.
  const isScoped = app
    .getGlobalRequestInterceptors()
    .some(({ metatype }) => isCache(metatype ?? {}));
  if (isScoped) global.push(new UnpackInterceptor());
  for (const { controller, handler } of endpoints) {
    editInterceptors(handler, aroundCaches);
    editInterceptors(controller, (own) => [
      ...(isScoped ? [new PackInterceptor()] : []),
      ...aroundCaches(own),
    ]);
  }
}
