import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';

/** Whether each watched request's bytes have been UTF-8 so far. */
const verdicts = new WeakMap<object, boolean>();

/** Undefined if the bytes were not seen, or were compressed. Fastify keeps Node's request as `raw`. */
export function wasUtf8(request: object): boolean | undefined {
  return verdicts.get((request as { raw?: object }).raw ?? request);
}

/**
 * Body parsers put U+FFFD in place of bytes that are not UTF-8, and a filter on that finds nothing.
 * Only the bytes tell it from a U+FFFD that was meant, so they are checked on their way in.
 */
export function watchEncoding(server: EventEmitter, isWatched: (url: string) => boolean): void {
  server.prependListener('request', (request: IncomingMessage) => {
    const { method, url = '', headers } = request;
    if (method === 'GET' || headers['content-encoding'] || !isWatched(url)) return;
    const decoder = new TextDecoder('utf-8', { fatal: true });
    const push = request.push.bind(request);
    verdicts.set(request, true);
    request.push = (chunk: Buffer | null, encoding): boolean => {
      try {
        decoder.decode(chunk ?? undefined, { stream: chunk !== null });
      } catch {
        verdicts.set(request, false);
        request.push = push;
      }
      return push(chunk, encoding);
    };
  });
}
