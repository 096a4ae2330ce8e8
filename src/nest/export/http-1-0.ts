// In HTTP/1.0 a body of unknown length ends when the connection closes. So after a shutdown, a
// timeout or a killed process, a part of an export would look like the whole of it.
import type { IncomingMessage, ServerResponse } from 'node:http';

const UPGRADE_REQUIRED = 426;
const REFUSAL =
  'An export needs HTTP/1.1 or later, since HTTP/1.0 cannot show that a download was cut short. In nginx, set proxy_http_version 1.1';

export const isHttp10 = ({ httpVersion }: IncomingMessage): boolean =>
  httpVersion === '1.0' || httpVersion === '0.9';

/** nginx asks in HTTP/1.0 by default, yet reads chunks. It sends HTTP/1.1's `Connection: close`. */
function readsChunks({ headers }: IncomingMessage): boolean {
  const isProxy = 'x-forwarded-for' in headers || 'x-real-ip' in headers;
  return isProxy || /\b(close|chunked)\b/i.test(`${headers.connection} ${headers.te}`);
}

/** Has the body sent in chunks, whose last one marks its end. False if that cannot be done. */
export function sendInChunks(response: ServerResponse): boolean {
  if (response.headersSent) return response.chunkedEncoding;
  if (!readsChunks(response.req)) return false;
  response.setHeader('Transfer-Encoding', 'chunked');
  return true;
}

/** Answers in place of the download. By now the app's exception filters are out of reach. */
export function refuseHttp10(response: ServerResponse): void {
  if (response.headersSent) {
    try {
      response.socket?.resetAndDestroy();
    } catch {
      // Only plain TCP can be reset.
    }
    return void response.destroy();
  }
  const statusCode = UPGRADE_REQUIRED;
  const body = JSON.stringify({ statusCode, error: 'Upgrade Required', message: REFUSAL });
  response.removeHeader('Content-Disposition');
  response.removeHeader('Content-Encoding');
  response.writeHead(statusCode, {
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': body.length,
    Upgrade: 'HTTP/1.1',
  });
  response.end(body);
}
