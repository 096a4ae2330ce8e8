import { isPlainObject } from '../../values/as-text.js';
import type { HttpRequest } from '../pipes/carrier.js';

interface Received extends HttpRequest {
  /** Node's own request, under Fastify. */
  readonly raw?: { readonly stream?: { readonly endAfterHeaders?: boolean } };
  /** Set by the body parsers of Express 4. */
  readonly _body?: boolean;
  /** A method of Express 4 alone. */
  readonly param?: unknown;
  readonly readableEnded?: boolean;
}

const SHORTEST_QUERY = '{"page":2}'.length;

export function hasContent({ headers, raw }: Received): boolean {
  const length = headers['content-length'];
  if (length !== undefined) return Number(length) !== 0;
  // HTTP/2 announces a body with no header.
  return headers['transfer-encoding'] !== undefined || raw?.stream?.endAfterHeaders === false;
}

export function mediaTypeOf({ headers }: HttpRequest): string {
  return String(headers['content-type']).split(';')[0]!.trim().toLowerCase();
}

/** For a request with content. Express 4 leaves `{}` for a body that no parser took. */
export function isUnparsed(request: Received): boolean {
  const { body, headers, readableEnded } = request;
  if (body === undefined) return true;
  if (request.raw || request._body || !isPlainObject(body)) return false;
  if (Number(headers['content-length']) < SHORTEST_QUERY) return false;
  // Middleware may have added to the `{}`. A serverless host parses plain JSON without the stream.
  if (Object.keys(body).length > 0)
    return readableEnded === false && mediaTypeOf(request) !== 'application/json';
  // Something may have read the bytes without parsing them, as a check of a signature does.
  return !readableEnded || typeof request.param === 'function';
}
