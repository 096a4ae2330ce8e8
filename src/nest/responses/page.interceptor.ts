import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import type { Page } from '../../ast/page.js';
import { acrossBuilds } from '../../schema/lazy.js';
import { isPlainObject } from '../../values/as-text.js';
import { setInnermost } from '../routes/enhancers.js';
import { headersOf, setHeaders, type HttpResponse } from './page-headers.js';
import type { Envelope, ResponseOptions } from './response-options.js';
import { replyTo } from './syntax-responses.js';

interface WrappedPage {
  readonly page: Page<unknown>;
  readonly wrap: (page: Page<unknown>) => unknown;
  readonly members: readonly unknown[];
}

const envelopes = acrossBuilds('envelopes', () => new WeakMap<object, WrappedPage>());

class PageInterceptor implements NestInterceptor {
  constructor(private readonly options: Required<ResponseOptions>) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next
      .handle()
      .pipe(map((result: unknown) => (isPage(result) ? this.send(result, context) : result)));
  }

  private send(page: Page<unknown>, context: ExecutionContext): unknown {
    const { headers, body, maxHeaderBytes } = this.options;
    const [request, response] = context.getArgs<[object, HttpResponse]>();
    const reply = replyTo(request);
    const ofSyntax = reply?.headers(page, response);
    const others = headers && { ...response.getHeaders(), ...ofSyntax };
    const ofPage = others && headersOf(page, others, maxHeaderBytes);
    if (ofPage || ofSyntax) setHeaders(response, { ...ofPage, ...ofSyntax });
    if (!reply && typeof body === 'string') return body === 'page' ? page : page.data;
    const wrap = (one: Page<unknown>): unknown =>
      reply ? reply.body(one) : (body as Envelope).wrap(one);
    const envelope = wrap(page);
    if (isPlainObject(envelope))
      envelopes.set(envelope, { page, wrap, members: Object.values(envelope) });
    return envelope;
  }
}

/** What an envelope was made from, unless another interceptor has changed it since. */
export function wrappedPageIn(value: unknown): WrappedPage | undefined {
  const wrapped = envelopes.get(value as object);
  if (!wrapped) return undefined;
  const members = Object.values(value as object);
  const isKept =
    members.length === wrapped.members.length &&
    members.every((one, at) => one === wrapped.members[at]);
  return isKept ? wrapped : undefined;
}

export function isPage(result: unknown): result is Page<unknown> {
  const { data, meta, links } = Object(result) as Partial<Page<unknown>>;
  return Array.isArray(data) && meta !== undefined && links !== undefined;
}

/** Only the routes that need an interceptor pay for one. It runs innermost, on the handler's result. */
export function shapeResponses(
  handler: object,
  options: Required<ResponseOptions>,
  mayFollowSyntax: boolean,
): void {
  const isNeeded = mayFollowSyntax || options.headers || options.body !== 'page';
  setInnermost(handler, PageInterceptor, isNeeded ? new PageInterceptor(options) : undefined);
}
