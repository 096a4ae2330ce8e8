// A body is parsed before any pipe runs, so the server's own refusals are given their key here.
import type { ErrorNode } from '../../errors/flatten.js';
import { problemNode } from '../../errors/messages.js';
import type { HttpRequest } from '../pipes/carrier.js';
import { readsBody, type Declaration } from '../routes/declaration.js';
import type { RouteRegistry } from '../routes/route.registry.js';
import { ValidationException } from './validation.exception.js';

// Where `@RouteConfig` keeps its object. Nest copies it to the function that it gives the server.
const ROUTE_CONFIG = '__fastify_route_config__';
const BODY_ROUTE = Symbol('body route');

type RouteConfig = { readonly [BODY_ROUTE]?: Declaration } | undefined;

interface ParserError extends Error {
  readonly type?: string;
  readonly code?: string;
  readonly statusCode?: number;
}

interface Fastify {
  addHook(
    name: 'onRoute',
    hook: (route: { config?: RouteConfig; errorHandler?: unknown }) => void,
  ): void;
}

interface ExpressRouter {
  readonly stack: readonly {
    readonly route?: {
      readonly path: unknown;
      readonly stack: readonly { readonly method?: string; readonly handle: object }[];
    };
    match(path: string): boolean;
  }[];
}

interface Express {
  /** Express 4's name for `router`. */
  readonly _router?: ExpressRouter;
  readonly router: ExpressRouter;
  use(
    onError: (
      error: ParserError,
      request: ExpressRequest,
      response: unknown,
      next: (error: unknown) => void,
    ) => void,
  ): void;
}

type ExpressRequest = HttpRequest & { readonly method: string; readonly path: string };

const configOf = (handler: object): RouteConfig => Reflect.getMetadata(ROUTE_CONFIG, handler);

/** Makes a body that the server cannot parse the usual 400, on the routes that read a query from it. */
export function keyBodyErrors(server: Express | Fastify, registry: RouteRegistry): void {
  const endpoints = registry.endpoints.filter(({ declaration }) => readsBody(declaration));
  if (endpoints.length === 0) return;
  for (const { handler, declaration } of endpoints)
    Reflect.defineMetadata(
      ROUTE_CONFIG,
      { ...configOf(handler), [BODY_ROUTE]: declaration },
      handler,
    );

  function keyed(error: ParserError, request: HttpRequest, declaration?: Declaration): unknown {
    if (!declaration) return error;
    const { rules, inherited } = registry.routeOf(declaration);
    const problem = problemOf(error, (rules?.settings ?? inherited).limits.bodyBytes);
    return problem
      ? new ValidationException([problem], registry.configuration.errors, request)
      : error;
  }

  if (!('addHook' in server))
    return server.use((error, request, _response, next) =>
      // Only a body parser's errors have a `type`.
      next(error.type ? keyed(error, request, bodyRouteFor(server, request)) : error),
    );
  server.addHook('onRoute', (route) => {
    const declaration = route.config?.[BODY_ROUTE];
    if (!declaration) return;
    route.errorHandler ??= (error: ParserError, request: HttpRequest): never => {
      throw keyed(error, request, declaration);
    };
  });
}

/** Express passes an error by its routes, so its router is asked which one the request was for. */
function bodyRouteFor(app: Express, { method, path }: ExpressRequest): Declaration | undefined {
  const matches = (app._router ?? app.router).stack.flatMap((layer) => {
    const own = layer.route?.stack.find((one) => (one.method ?? method).toUpperCase() === method);
    // Nest registers middleware as routes too, but only a handler has a path.
    if (!own || !Reflect.hasMetadata('path', own.handle)) return [];
    try {
      return layer.match(path) ? { path: layer.route!.path, config: configOf(own.handle) } : [];
    } catch {
      // The path has a broken escape.
      return [];
    }
  });
  // Versions and hosts share a path, and which of them would have answered is not known.
  const rivals = matches.filter((one) => one.path === matches[0]!.path);
  const declarations = rivals.map(({ config }) => config?.[BODY_ROUTE]);
  return declarations.every(Boolean) ? declarations[0] : undefined;
}

function problemOf(error: ParserError, max: number): ErrorNode | undefined {
  // Fastify 4 has no code for malformed JSON.
  const isSyntax = error.name === 'SyntaxError' && error.statusCode === 400;
  switch (error.type ?? error.code ?? isSyntax) {
    case 'entity.too.large':
    case 'FST_ERR_CTP_BODY_TOO_LARGE':
      return problemNode('query', 'body_too_long', { max });
    // Fastify measures the decoded text, which is longer if the bytes were not UTF-8.
    case 'FST_ERR_CTP_INVALID_CONTENT_LENGTH':
    case 'charset.unsupported':
      return problemNode('query', 'bad_body_encoding');
    case true:
    case 'entity.parse.failed':
    case 'FST_ERR_CTP_INVALID_JSON_BODY':
      return problemNode('query', 'not_json', { malformed: true });
    case 'FST_ERR_CTP_EMPTY_JSON_BODY':
    case 'FST_ERR_CTP_INVALID_MEDIA_TYPE':
      return problemNode('query', 'not_json');
    default:
      return undefined;
  }
}
