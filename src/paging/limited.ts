import type { BoundQuery } from '../query/bound-query.js';
import type { Signal } from '../query/signal.js';
import type { BasicAdapter } from './adapter.js';

export interface RunOptions {
  /** Once it is aborted, no further statement starts. A route's query also stops when its client leaves. */
  readonly signal?: AbortSignal;
}

/** The caller's signal and the request's, as one. */
function signalFor({ signal: ofRequest }: BoundQuery, { signal }: RunOptions): Signal | undefined {
  if (!signal || !ofRequest) return signal ?? ofRequest;
  return { throwIfAborted: () => [signal, ofRequest].forEach((one) => one.throwIfAborted()) };
}

/** The adapter, held to a route's limits and to a signal. */
export function limited(
  adapter: BasicAdapter,
  query: BoundQuery,
  options: RunOptions,
): BasicAdapter {
  const signal = signalFor(query, options);
  const { statementTimeout, limits } = query.rules.settings;
  const { scannedRows } = limits;
  const held = adapter.limitedTo?.({ statementTimeout, scannedRows, signal }) ?? adapter;
  return signal ? stoppedBy(signal, held) : held;
}

function stoppedBy(signal: Signal, adapter: BasicAdapter): BasicAdapter {
  // The target is empty, since a proxy may not replace the members of a frozen adapter.
  return new Proxy({} as BasicAdapter, {
    get(_, name) {
      const member: unknown = Reflect.get(adapter, name);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]): unknown => {
        signal.throwIfAborted();
        return member.apply(adapter, args);
      };
    },
  });
}
