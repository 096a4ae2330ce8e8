import type { Page, PageLinks } from '../../ast/page.js';

export type Headers = Readonly<Record<string, string>>;

/** What Express and Fastify responses have in common. */
export interface HttpResponse {
  header(name: string, value: string): unknown;
  getHeaders(): Readonly<Record<string, unknown>>;
}

/** For the status line, and for what is added later, such as `Date`, `ETag` and a session's cookie. */
const LATER_BYTES = 600;

/** If the app's own headers leave less, its proxy takes more than we were told. */
const LEAST_LINK_BYTES = 500;

const MOST_NEEDED_FIRST: readonly (keyof PageLinks)[] = ['next', 'prev', 'first', 'last'];

/** With no `next` at all, a client that follows links would take this page for the last. */
const TOO_LONG = 'about:invalid#link-too-long';

const bytesOf = (headers: object): number =>
  Object.entries(headers)
    .flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}\r\n`))
    .join('').length;

const linkTo = (rel: string, url: string): string => `<${url}>; rel="${rel}"`;

/** Each link repeats the query, so beside `others` a long one leaves room for only some of them. */
export function headersOf({ meta, links }: Page<unknown>, others: object, most: number): Headers {
  const own = given({
    'X-Total-Count': meta.total?.toString(),
    'X-Total-Estimated': meta.estimated?.toString(),
    'X-Next-Cursor': meta.nextCursor,
    'X-Prev-Cursor': meta.prevCursor,
  });
  const written = new Map(
    Object.entries(links).flatMap(([rel, url]) => (url ? [[rel, linkTo(rel, url)]] : [])),
  );
  let room = Math.max(most - LATER_BYTES - bytesOf(own) - bytesOf(others), LEAST_LINK_BYTES);
  const omitted = MOST_NEEDED_FIRST.filter(
    (rel) => written.has(rel) && (room -= written.get(rel)!.length + 2) < 0,
  );
  for (const rel of omitted) written.delete(rel);
  if (omitted.includes('next')) written.set('next', linkTo('next', TOO_LONG));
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

/** The links follow the app's own. */
export function setHeaders(response: HttpResponse, headers: Headers): void {
  set.set(response, headers);
  for (const [name, value] of Object.entries(headers)) {
    const earlier = name === 'Link' && response.getHeaders().link;
    response.header(name, earlier ? [earlier, value].flat().join(', ') : value);
  }
}
