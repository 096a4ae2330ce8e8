import { parse as parseFlat } from 'node:querystring';
import qs from 'qs';
import { cachedBy } from '../../schema/lazy.js';
import type { HttpRequest } from '../pipes/carrier.js';
import { queryMarkIn, type FastifyRequest } from './request-urls.js';

interface ExpressApp {
  readonly parent?: ExpressApp;
  get?(setting: string): unknown;
}

type ServerRequest = FastifyRequest & { readonly app?: ExpressApp; readonly query?: unknown };

/** Express 5 parses the URL on each read of `query`, so its result keeps nothing that is written. */
const parsesOnEachRead = cachedBy((prototype: object): boolean => {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'query');
  if (descriptor) return descriptor.get?.name === 'query';
  const next = Object.getPrototypeOf(prototype) as object | null;
  return next !== null && parsesOnEachRead(next);
});

/** The objects in which the app may have changed the query. */
export function storedQueries(request: ServerRequest): object[] {
  const isStored =
    Object.hasOwn(request, 'query') || !parsesOnEachRead(Object.getPrototypeOf(request) as object);
  if (!isStored) return [];
  // Under Fastify, Nest's middleware gets Node's own request.
  const [own, raw] = [request.query, request.raw?.query];
  return (raw === own ? [own] : [own, raw]).filter(
    (query): query is object => typeof query === 'object' && query !== null,
  );
}

/** What the server's own parser makes of a URL, and then the two that apps usually put in its place. */
export function* parsesOf(url: string, request: HttpRequest): Generator<unknown> {
  const { app, server, method } = request as ServerRequest;
  const mark = queryMarkIn(url, request);
  const rest = mark < 0 ? '' : url.slice(mark + 1);
  const text = server ? rest : rest.split('#')[0]!;
  // In Express 4 the outermost app parses.
  for (let one = app; one; one = one.parent) {
    const parse = one.get?.('query parser fn');
    yield typeof parse === 'function' ? parse(text) : {};
  }
  if (server) {
    const parse = server.initialConfig?.routerOptions?.querystringParser;
    const parsed = parse ? parse(text) : server.findRoute?.({ method, url })?.searchParams;
    if (parsed) yield parsed;
  }
  yield qs.parse(text, { allowPrototypes: true });
  yield qs.parse(text);
  yield parseFlat(text);
}
