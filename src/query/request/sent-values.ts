import { SENT_BY_CLIENTS } from '../../rules/access/scopes.js';
import { isPlainObject } from '../../values/as-text.js';
import { isThenable } from '../../values/maybe-async.js';

const PARTS = SENT_BY_CLIENTS.filter((name) => name !== 'headers');

/** Tells the objects and arrays that a client sent from those that a scope function wrote. */
export class SentValues {
  private readonly request: Record<string, unknown>;
  private readonly known = new Set<unknown>();
  /** Express 5 parses `query` anew at each read, so only the reader's own copy can be recognised. */
  private readonly hasQueryGetter: boolean;
  private readers = 0;

  constructor(request: unknown) {
    this.request = Object(request) as Record<string, unknown>;
    this.hasQueryGetter =
      'query' in this.request &&
      !Object.hasOwn(this.request, 'query') &&
      Object.isExtensible(this.request);
  }

  readonly has = (value: unknown): boolean => this.known.has(value);

  /** Calls a scope function, and notes what it could have taken from the client. */
  watching<T>(call: () => T): T {
    this.start();
    let result: T | undefined;
    try {
      return (result = call());
    } finally {
      if (isThenable(result)) result.then(this.end, this.end);
      else this.end();
    }
  }

  private start(): void {
    const { request } = this;
    if (!this.hasQueryGetter || this.readers++ > 0) return;
    const get = (): unknown =>
      this.note(Reflect.get(Object.getPrototypeOf(request), 'query', request));
    Object.defineProperty(request, 'query', { get, configurable: true });
  }

  private readonly end = (): void => {
    for (const name of PARTS)
      if (name !== 'query' || !this.hasQueryGetter) this.note(this.request[name]);
    if (this.hasQueryGetter && --this.readers === 0) delete this.request.query;
  };

  private note(sent: unknown): unknown {
    for (const pending = [sent]; pending.length > 0;) {
      const value = pending.pop();
      if (!(Array.isArray(value) || isPlainObject(value)) || this.known.has(value)) continue;
      this.known.add(value);
      for (const inner of Object.values(value)) if (typeof inner === 'object') pending.push(inner);
    }
    return sent;
  }
}
