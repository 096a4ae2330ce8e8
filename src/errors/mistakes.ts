/** Several mistakes in an app's rules or options, one on each line of the message. */
export class Mistakes extends AggregateError {
  declare readonly errors: Error[];

  constructor(errors: readonly Error[]) {
    super(errors, errors.map(({ message }) => message).join('\n'));
  }
}

/** Collects what several checks throw, so that a developer sees it all at once. */
export class MistakeList {
  private readonly errors: Error[] = [];

  /** Undefined if `check` threw. */
  try<T>(check: () => T): T | undefined {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof Error)) throw error;
      this.errors.push(...(error instanceof Mistakes ? error.errors : [error]));
      return undefined;
    }
  }

  get error(): Error | undefined {
    const distinct = [...new Map(this.errors.map((error) => [error.message, error])).values()];
    return distinct[1] ? new Mistakes(distinct) : distinct[0];
  }

  throwIfAny(): void {
    if (this.errors.length > 0) throw this.error;
  }
}

export function checkEach<T>(items: Iterable<T>, check: (item: T) => void): void {
  const mistakes = new MistakeList();
  for (const item of items) mistakes.try(() => check(item));
  mistakes.throwIfAny();
}
