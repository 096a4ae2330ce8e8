import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';

export interface Lines {
  /** What is ready at once. */
  first(): string;
  /** Undefined at the end. */
  next(): Promise<string | undefined>;
  close(): void;
  report(error: unknown): void;
}

/** Node's response, under HTTP/1 or HTTP/2. Any other stream has no `req`. */
interface Destination extends NodeJS.WritableStream {
  readonly req?: { readonly method?: string; readonly httpVersion?: string };
  readonly socket?: Socket | null;
  readonly destroyed?: boolean;
  destroy(error?: Error): unknown;
}

const CHUNK_LENGTH = 16_384;

/**
 * Reads lines only as fast as the client takes them. Nest's versions and platforms differ in what
 * they do when either side gives up, so it looks after the response itself.
 */
export class DownloadStream extends Readable {
  // Private in earnest, so that an interceptor that takes this for data finds no rows in it.
  readonly #lines: Lines;
  #response: Destination | undefined;
  #pending = '';
  #timer: NodeJS.Immediate | undefined;
  #isStarted = false;
  #isWanted = false;
  #isPulling = false;
  #isHead = false;

  constructor(lines: Lines) {
    super({ highWaterMark: CHUNK_LENGTH });
    this.#lines = lines;
    // A failure is reported from here, and must not end the process for want of a listener.
    this.on('error', () => undefined);
  }

  override pipe<T extends NodeJS.WritableStream>(target: T, options?: { end?: boolean }): T {
    const destination = target as unknown as Destination;
    if (destination.req) {
      this.#response = destination;
      this.#isHead = destination.req.method === 'HEAD';
      if (destination.destroyed) this.destroy();
      else destination.once('close', () => this.destroy());
    }
    return super.pipe(target, options);
  }

  override _read(): void {
    // The body of an answer to HEAD is thrown away with no back-pressure. Fastify does it by `resume`.
    const isDiscarded = this.readableFlowing === true && this.listenerCount('data') === 0;
    if (this.#isHead || isDiscarded) return void this.push(null);
    this.#isWanted = true;
    if (!this.#isPulling) void this.#pull();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearImmediate(this.#timer);
    this.#lines.close();
    done(error);
  }

  async #pull(): Promise<void> {
    this.#isPulling = true;
    try {
      if (!this.#isStarted) this.#pending = this.#lines.first();
      this.#isStarted = true;
      while (this.#isWanted && !this.destroyed) {
        if (this.#pending.length >= CHUNK_LENGTH) {
          this.#flush();
          // Rows from memory and a fast client would otherwise keep every other request waiting.
          await nextTurn();
          continue;
        }
        // What there is goes out as soon as the source has to wait.
        this.#timer ??= setImmediate(() => this.#flush());
        const line = await this.#lines.next();
        if (line === undefined) {
          this.#flush();
          return void this.push(null);
        }
        this.#pending += line;
      }
      this.#isPulling = false;
    } catch (error) {
      this.#lines.report(error);
      this.#flush();
      await nextTurn();
      this.#breakOff();
    }
  }

  #flush(): void {
    clearImmediate(this.#timer);
    this.#timer = undefined;
    const text = this.#pending;
    if (text === '' || this.destroyed) return;
    this.#pending = '';
    this.#isWanted = false;
    this.push(text);
  }

  #breakOff(): void {
    // Not the cause itself, whose message a platform may send to the client.
    const error = new Error('The export failed');
    const response = this.#response;
    if (response?.req?.httpVersion === '1.0') reset(response.socket);
    // Without an error, HTTP/2 would close the stream as if it were complete.
    response?.destroy(error);
    this.destroy(error);
  }
}

/** In HTTP/1.0, which proxies may speak, a body ends when the connection is closed in the usual way. */
function reset(socket: Socket | null | undefined): void {
  try {
    socket?.resetAndDestroy();
  } catch {
    // Only plain TCP can be reset.
  }
}
