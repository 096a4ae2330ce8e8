import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import type { Page } from '../../paging/page.js';
import { setInnermost } from '../routes/enhancers.js';
import type { ResponseOptions } from './response-options.js';

/** What Express and Fastify responses have in common. */
interface HttpResponse {
  header(name: string, value: string): unknown;
}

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
    for (const [name, value] of Object.entries(headers ? headersOf(page) : {})) {
      if (value) response.header(name, value);
    }
    return body === 'page' ? page : body === 'array' ? page.data : body.wrap(page);
  }
}

function isPage(result: unknown): result is Page<unknown> {
  const { data, meta, links } = Object(result) as Partial<Page<unknown>>;
  return Array.isArray(data) && meta !== undefined && links !== undefined;
}

function headersOf({ meta, links }: Page<unknown>): Record<string, string | null | undefined> {
  const linked = Object.entries(links).filter(([, url]) => url !== null);
  return {
    'X-Total-Count': meta.total?.toString(),
    'X-Total-Estimated': meta.estimated?.toString(),
    'X-Next-Cursor': meta.nextCursor,
    'X-Prev-Cursor': meta.prevCursor,
    Link: linked.map(([relation, url]) => `<${url}>; rel="${relation}"`).join(', '),
  };
}

/** Only the routes that need an interceptor pay for one. It runs innermost, on the handler's result. */
export function shapeResponses(handler: object, options: Required<ResponseOptions>): void {
  const isNeeded = options.headers || options.body !== 'page';
  setInnermost(handler, PageInterceptor, isNeeded ? new PageInterceptor(options) : undefined);
}
