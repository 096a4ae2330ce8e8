import {
  expectBoolean,
  expectCount,
  expectFunction,
  expectKeys,
  expectOneOf,
} from '../../errors/expect.js';
import type { PageSchemas } from '../../openapi/response-schemas.js';
import type { SchemaObject } from '../../openapi/schema-object.js';
import type { Page } from '../../ast/page.js';

/** A body of the app's own shape. */
export interface Envelope {
  wrap(page: Page<unknown>): unknown;
  /** The OpenAPI schema of what `wrap` returns, made from those of a page's parts. */
  schema(parts: PageSchemas): SchemaObject;
}

/** How a page that a handler returns is sent. */
export interface ResponseOptions {
  /**
   * Adds `X-Total-Count` and `Link`. Default: only with the body `array`.
   * The links follow any that the app has set. Nest's cache keeps these headers with the body.
   */
  readonly headers?: boolean;
  /** `Link` leaves out the links that would make a response's headers longer. Default 4,096, as in nginx. */
  readonly maxHeaderBytes?: number;
  /** Default `page`. */
  readonly body?: 'page' | 'array' | Envelope;
}

export function checkResponseOptions(options: ResponseOptions): void {
  expectKeys(options, ['headers', 'maxHeaderBytes', 'body']);
  const { headers = false, body = 'page' } = options;
  expectBoolean(headers);
  if (options.maxHeaderBytes !== undefined) expectCount(options.maxHeaderBytes);
  if (typeof body === 'string') return expectOneOf(body, ['page', 'array']);
  expectFunction(body.wrap, 'wrap');
  expectFunction(body.schema, 'schema');
}

export function responseInForce(
  module: ResponseOptions,
  route: ResponseOptions = {},
): Required<ResponseOptions> {
  checkResponseOptions(route);
  const body = route.body ?? module.body ?? 'page';
  return {
    body,
    headers: route.headers ?? module.headers ?? body === 'array',
    maxHeaderBytes: route.maxHeaderBytes ?? module.maxHeaderBytes ?? 4096,
  };
}
