import type { HttpRequest } from '../pipes/carrier.js';

interface RouterOptions {
  readonly useSemicolonDelimiter?: boolean;
  readonly querystringParser?: (queryString: string) => unknown;
}

/** What Fastify adds to a request. */
export interface FastifyRequest extends HttpRequest {
  readonly method?: string;
  readonly raw?: { readonly query?: unknown };
  readonly server?: {
    readonly initialConfig?: RouterOptions & { readonly routerOptions?: RouterOptions };
    findRoute?(route: { method?: string; url: string }): { searchParams?: unknown } | null;
  };
}

/** The URL that the client sent. Links are made from it. */
export const urlOf = (request: HttpRequest): string =>
  inUsualForm(request.originalUrl ?? request.url, request);

/** The URL after any rewrite. Its path may lack the part under which the app is mounted. */
export const rewrittenUrlOf = (request: HttpRequest): string => inUsualForm(request.url, request);

/** Where the server takes the query string to start; -1 if the URL has none. */
export function queryMarkIn(url: string, { server }: FastifyRequest): number {
  const config = server?.initialConfig;
  if (!config) return url.indexOf('?');
  // Early releases of Fastify 4 have no such option, and always split at a semicolon.
  const splitsAtSemicolon =
    config.routerOptions?.useSemicolonDelimiter || (config.useSemicolonDelimiter ?? true);
  return url.search(splitsAtSemicolon ? /[?#;]/ : /[?#]/);
}

function inUsualForm(url: string, request: HttpRequest): string {
  const mark = queryMarkIn(url, request);
  // In `/a;session=1?filter[id]=2`, the filter must not become a part of the session's value.
  const usual =
    mark < 0 || url[mark] === '?'
      ? url
      : `${url.slice(0, mark)}?${url.slice(mark + 1).replace(/\?(?=[^&=]+=)/, '&')}`;
  // Node reads a request line as Latin-1, so bytes that were sent unescaped are escaped here.
  return usual.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}
