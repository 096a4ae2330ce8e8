import type { QueryOptions, StatementEvent } from '../rules/options.js';
import type { Observer } from './adapter.js';

export function observerFor(
  route: string,
  onStatement: NonNullable<QueryOptions['onStatement']>,
): Observer {
  // A failure in logging must neither fail the request nor end the process.
  const report = (event: StatementEvent): void =>
    void new Promise((resolve) => resolve(onStatement(event))).catch((error: unknown) =>
      process.emitWarning(`onStatement failed for ${route}: ${String(error)}`),
    );
  return async (text, values, run) => {
    const start = performance.now();
    try {
      const result = await run();
      report({ route, text, values, durationMs: performance.now() - start });
      return result;
    } catch (error) {
      report({ route, text, values, durationMs: performance.now() - start, error });
      throw error;
    }
  };
}
