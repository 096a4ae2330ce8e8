import { problemNode } from '../../errors/messages.js';
import type { HttpRequest } from '../pipes/carrier.js';
import { wasUtf8 } from '../requests/body-encoding.js';
import type { ErrorOptions } from './error-format.js';
import { ValidationException } from './validation.exception.js';

/** A route that reads its query from the body. `path` matches its end, behind any prefix. */
export interface BodyRoute {
  readonly path: RegExp;
  readonly bodyBytes: number;
}

interface ParserError {
  readonly type?: string;
  readonly code?: string;
}

interface Server {
  use(
    onError: (
      error: ParserError,
      request: HttpRequest,
      response: unknown,
      next: (error: unknown) => void,
    ) => void,
  ): void;
  addHook?(name: 'onRoute', hook: (route: { url: string; errorHandler?: unknown }) => void): void;
}

export function bodyRoutePaths(controller: object, handler: object): RegExp[] {
  const pathsOf = (target: object): string[] =>
    [Reflect.getMetadata('path', target) ?? ''].flat() as string[];
  return pathsOf(controller).flatMap((base) =>
    pathsOf(handler).map((own) => {
      const segments = `${base}/${own}`.split('/').filter(Boolean);
      const patterns = segments.map((segment) =>
        /[:*]/.test(segment) ? '[^/]+' : segment.replace(/\W/g, '\\$&'),
      );
      return new RegExp(`${segments.length > 0 ? '' : '^'}/${patterns.join('/')}/?$`, 'i');
    }),
  );
}

export const routeAt = (routes: readonly BodyRoute[], url: string): BodyRoute | undefined =>
  routes.find(({ path }) => path.test(url.split('?')[0]!));

/** A body is parsed before any pipe runs, so the server's own refusals are keyed here. */
export function keyBodyErrors(
  server: Server,
  routes: readonly BodyRoute[],
  options: ErrorOptions,
): void {
  const keyed = (error: ParserError, request: HttpRequest): unknown => {
    const [route, kind] = [routeAt(routes, request.url), `${error.type} ${error.code}`];
    if (!route || !/entity\.(parse|too)|charset|FST_ERR_CTP_/.test(kind)) return error;
    const isLarge = /large/i.test(kind);
    const isMisencoded = /charset/.test(kind) || wasUtf8(request) === false;
    const problem = isLarge
      ? problemNode('query', 'body_too_long', { max: route.bodyBytes })
      : problemNode('query', isMisencoded ? 'bad_body_encoding' : 'not_json');
    return new ValidationException([problem], options, request);
  };

  if (!server.addHook)
    return server.use((error, request, _response, next) => next(keyed(error, request)));
  server.addHook('onRoute', (route) => {
    if (!routeAt(routes, route.url)) return;
    route.errorHandler ??= (error: ParserError, request: HttpRequest): never => {
      throw keyed(error, request);
    };
  });
}
