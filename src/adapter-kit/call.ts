import { expectKeys, within } from '../errors/expect.js';

interface RunOptions {
  readonly signal?: AbortSignal;
}

/** What `paginate`, `findFirst` and `iterate` take on every adapter. */
export const RUN_OPTIONS = ['signal', 'batchSize'];

/**
 * An option that was passed over, such as another adapter's `where`, would list the rows it hides.
 * `toNarrow` is what to write in place of `where`.
 */
export function expectOptions(
  options: object = {},
  known: readonly string[],
  toNarrow = 'use withFilter or a scope',
): void {
  within('options', () => {
    if (!known.includes('where') && 'where' in Object(options))
      throw new Error(`"where" is not an option; to narrow the rows, ${toNarrow}`);
    const [first] = known.length === 0 ? Object.keys(Object(options)) : [];
    if (first) throw new Error(`"${first}" is not an option; this function takes none`);
    expectKeys(options, known);
  });
}

/** An adapter's options, less its own. */
export function runOptionsIn({
  signal,
  batchSize,
}: RunOptions & { readonly batchSize?: number } = {}): RunOptions & { batchSize?: number } {
  return { signal, batchSize };
}
