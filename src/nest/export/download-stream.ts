import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isHttp10, refuseHttp10, sendInChunks } from './http-1-0.js';

export interface Lines {
  /** The header, and the rows that were read ahead. */
  first(): string;
  /** The next row's line; undefined after the last. */
  next(): Promise<string | undefined>;
  close(): void;
  report(error: unknown): void;
}

const CHUNK_LENGTH = 16_384;

/**
 * Reads lines only as fast as the client takes them. Nest's versions and platforms differ in what
 * they do when either side gives up, so this stream looks after the response itself.
 */
export class DownloadStream extends Readable {
  // Truly private, so that an interceptor that takes this for data finds no rows in it.
  readonly #lines: Lines;
  #response: ServerResponse | undefined;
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
    return this.#leadsOn(target) ? super.pipe(target, options) : target;
  }

  /** Takes note of the response, at `target` or beyond it. False if the download was refused. */
  #leadsOn(target: NodeJS.WritableStream): boolean {
    if (!('req' in target)) {
      // A stream in between, as Fastify's compression is, will be piped to the response in its turn.
      const between = target as Partial<Pick<Readable, 'pipe'>>;
      const pipe = between.pipe?.bind(between);
      if (pipe)
        between.pipe = (next, options) => (this.#leadsOn(next) ? pipe(next, options) : next);
      return true;
    }
    const response = (this.#response = target as ServerResponse);
    this.#isHead = response.req.method === 'HEAD';
    if (response.destroyed) this.destroy();
    else response.once('close', () => this.destroy());
    if (this.#isHead || !isHttp10(response.req) || sendInChunks(response)) return true;
    refuseHttp10(response);
    return false;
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
    // Without an error, HTTP/2 would close the stream as if it were complete.
    this.#response?.destroy(error);
    this.destroy(error);
  }
}
