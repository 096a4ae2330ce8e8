import { planBehind, type LabelledPlan } from '../../adapter-kit/verbs.js';

export type Rows = AsyncIterable<unknown> | Iterable<unknown>;

/** Rows, of which the first are read ahead. */
export class RowSource {
  readonly ahead: unknown[] = [];
  private readonly iterator: AsyncGenerator<unknown, void, undefined>;
  private failure: { readonly error: unknown } | undefined;

  constructor(private readonly rows: Rows) {
    if (
      typeof rows !== 'object' ||
      !(Symbol.asyncIterator in Object(rows) || Symbol.iterator in Object(rows))
    )
      throw new TypeError('expected the rows as an iterable or an async iterable');
    this.iterator = each(rows);
  }

  get plan(): LabelledPlan | undefined {
    return planBehind(this.rows);
  }

  /** Throws only a failure before the first row. A later one waits for its turn in `next`. */
  async readAhead(count: number): Promise<void> {
    try {
      while (this.ahead.length < count) {
        const { done, value } = await this.iterator.next();
        if (done) return;
        this.ahead.push(value);
      }
    } catch (error) {
      if (this.ahead.length === 0) throw error;
      this.failure = { error };
    }
  }

  /** The next row after those that were read ahead. */
  next(): Promise<IteratorResult<unknown>> {
    return this.failure ? Promise.reject(this.failure.error) : this.iterator.next();
  }

  async close(): Promise<void> {
    await this.iterator.return();
  }
}

async function* each(rows: Rows): AsyncGenerator<unknown, void, undefined> {
  yield* rows;
}
