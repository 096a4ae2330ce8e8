import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import type { Page } from '../../paging/page.js';
import { setInnermost } from '../routes/enhancers.js';
import { headersOf, setHeaders, type HttpResponse } from './page-headers.js';
import type { ResponseOptions } from './response-options.js';

class PageInterceptor implements NestInterceptor {
  constructor(private readonly options: Required<ResponseOptions>) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next
      .handle()
      .pipe(map((result: unknown) => (isPage(result) ? this.send(result, context) : result)));
  }

  private send(page: Page<unknown>, context: ExecutionContext): unknown {
    const { headers, body } = this.options;
    const response = context.switchToHttp().getResponse<HttpResponse>();
    if (headers) setHeaders(response, headersOf(page, response));
    return body === 'page' ? page : body === 'array' ? page.data : body.wrap(page);
  }
}

function isPage(result: unknown): result is Page<unknown> {
  const { data, meta, links } = Object(result) as Partial<Page<unknown>>;
  return Array.isArray(data) && meta !== undefined && links !== undefined;
}

/** Only the routes that need an interceptor pay for one. It runs innermost, on the handler's result. */
export function shapeResponses(handler: object, options: Required<ResponseOptions>): void {
  const isNeeded = options.headers || options.body !== 'page';
  setInnermost(handler, PageInterceptor, isNeeded ? new PageInterceptor(options) : undefined);
}
