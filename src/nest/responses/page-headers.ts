import type { Page, PageLinks } from '../../ast/page.js';

export type Headers = Readonly<Record<string, string>>;

/** What Express and Fastify responses have in common. */
export interface HttpResponse {
  header(name: string, value: string): unknown;
  getHeaders(): Readonly<Record<string, unknown>>;
}

/** Node's `fetch` refuses more than 16 KiB of headers. The rest is for those that are added later. */
const MOST_HEADER_BYTES = 15_000;

const MOST_NEEDED_FIRST: readonly (keyof PageLinks)[] = ['next', 'prev', 'first', 'last'];

const bytesOf = (headers: object): number => Object.entries(headers).join('\r\n').length;

/** Each link repeats the query, so a long one leaves room for only some of them. */
export function headersOf({ meta, links }: Page<unknown>, response: HttpResponse): Headers {
  const own = given({
    'X-Total-Count': meta.total?.toString(),
    'X-Total-Estimated': meta.estimated?.toString(),
    'X-Next-Cursor': meta.nextCursor,
    'X-Prev-Cursor': meta.prevCursor,
  });
  const written = new Map(
    Object.entries(links).flatMap(([rel, url]) => (url ? [[rel, `<${url}>; rel="${rel}"`]] : [])),
  );
  let room = MOST_HEADER_BYTES - bytesOf(own) - bytesOf(response.getHeaders());
  const omitted = MOST_NEEDED_FIRST.filter(
    (rel) => written.has(rel) && (room -= written.get(rel)!.length + 2) < 0,
  );
  for (const rel of omitted) written.delete(rel);
  return given({
    ...own,
    Link: [...written.values()].join(', '),
    'X-Omitted-Links': omitted.join(', '),
  });
}

const given = (headers: Record<string, string | null | undefined>): Headers =>
  Object.fromEntries(Object.entries(headers).filter(([, value]) => value)) as Headers;

const set = new WeakMap<object, Headers>();

export const headersSetOn = (response: object): Headers | undefined => set.get(response);

export function setHeaders(response: HttpResponse, headers: Headers): void {
  set.set(response, headers);
  for (const [name, value] of Object.entries(headers)) response.header(name, value);
}
