import type { BackEnd } from '../back-end/back-end.js';
import type { Signal } from '../query/signal.js';

/** The methods that run statements. `storedOrder` seldom does, and then in place of a read. */
const READS = [
  'readRows',
  'readRelated',
  'readGroups',
  'readSummary',
  'readRowsAndCount',
  'countRows',
  'countGroups',
  'countSummary',
  'estimateRows',
] as const;

/** Most drivers' pools have ten connections. With this many reads under way, they may all be taken. */
const BUSY = 8;

let readsInProcess = 0;

type Task<T> = () => Promise<T>;

/** Runs the reads of one page or batch, at most `width` at a time. After a failure, no more start. */
export class Scheduler {
  /** The back end, with each read waiting for its turn. */
  readonly backEnd: BackEnd;
  private running = 0;
  private readonly waiting: (() => void)[] = [];
  private failure: { readonly error: unknown } | undefined;

  constructor(
    own: BackEnd,
    private readonly width: number,
    private readonly signal: Signal | undefined,
  ) {
    const backEnd: Record<string, unknown> = { ...own };
    for (const name of READS) {
      const read = own[name] as ((...args: unknown[]) => unknown) | undefined;
      // V8 is slow to add a property to an object that a spread has made.
      if (read)
        backEnd[name] = (...args: unknown[]): unknown => this.inTurn(() => read.apply(own, args));
    }
    this.backEnd = backEnd as unknown as BackEnd;
  }

  get isParallel(): boolean {
    return this.width > 1;
  }

  /** Whether a read that may turn out not to be needed would delay no other. */
  get hasRoom(): boolean {
    return this.isParallel && readsInProcess < BUSY;
  }

  /** Runs tasks that do not depend on one another. It ends only when all have, with the first failure. */
  async together<T>(tasks: readonly Task<T>[]): Promise<T[]> {
    const results: T[] = [];
    if (!this.isParallel || tasks.length < 2) {
      for (const task of tasks) results.push(await task());
      return results;
    }
    await Promise.all(
      tasks.map((task, index) =>
        task().then(
          (result) => (results[index] = result),
          (error: unknown) => (this.failure ??= { error }),
        ),
      ),
    );
    this.throwIfFailed();
    return results;
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  private async inTurn(read: () => unknown): Promise<unknown> {
    if (this.running < this.width) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    readsInProcess++;
    try {
      this.throwIfFailed();
      this.signal?.throwIfAborted();
      return await read();
    } catch (error) {
      this.failure ??= { error };
      throw error;
    } finally {
      readsInProcess--;
      // The place passes straight to the next in line.
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
