import { HttpException } from '@nestjs/common';
import type { RequestSignal } from '../../query/signal.js';

/** Node's response, under HTTP/1 or HTTP/2. Fastify keeps it as `raw`. */
interface NodeResponse {
  readonly raw?: NodeResponse;
  readonly writableEnded?: boolean;
  readonly destroyed?: boolean;
  readonly stream?: { readonly destroyed: boolean };
  once?(event: 'pipe', listener: () => void): unknown;
}

/** nginx's status for this. Nobody gets the answer, and Nest does not log an `HttpException`. */
const CLIENT_CLOSED_REQUEST = 499;

export const isClientLeft = (error: unknown): boolean =>
  error instanceof HttpException && error.getStatus() === CLIENT_CLOSED_REQUEST;

/** Aborted if the connection closed before the response ended. Work that outlasts a response goes on. */
export function whenClientLeaves(response: unknown): RequestSignal {
  const { raw = response as NodeResponse } = response as NodeResponse;
  let reason: Error | undefined;
  let isPiped = false;
  raw.once?.('pipe', () => (isPiped = true));
  return {
    throwIfAborted(): void {
      if ((raw.destroyed || raw.stream?.destroyed) && !raw.writableEnded)
        throw (reason ??= new HttpException('The client has left', CLIENT_CLOSED_REQUEST));
    },
    endedDownload: (error) => isPiped && error === reason,
  };
}
