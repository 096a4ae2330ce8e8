import type { FilterTools, FromRequest, RuleTools } from '../../rules/options.js';
import { isThenable } from '../../values/maybe-async.js';
import { SentValues } from './sent-values.js';

const OUTSIDE_NEST: RuleTools = Object.freeze({
  inject: () => {
    throw new Error(
      "inject works only inside Nest: on a route, or in DynamicQueryService's parse. Elsewhere, pass what the rules need in the context",
    );
  },
});

/** Calls the functions in the rules, for one request. */
export class Caller {
  /** Set once nobody waits for the query, so that no more functions are started. */
  isAbandoned = false;
  private watcher: SentValues | undefined;

  constructor(
    readonly request: unknown,
    private readonly tools = OUTSIDE_NEST,
    /** Given where no answer may depend on the request. */
    private readonly refusal?: () => Error,
  ) {}

  get sent(): SentValues {
    return (this.watcher ??= new SentValues(this.request));
  }

  call<T>(fn: FromRequest<T>): T | Promise<T> {
    if (this.refusal) throw this.refusal();
    try {
      const result = fn(this.request, this.tools);
      // An ORM's lazy query would run again for each `then`.
      return isThenable(result) ? Promise.resolve(result) : result;
    } catch (cause) {
      if (this.request !== undefined || !(cause instanceof TypeError)) throw cause;
      throw new TypeError(
        'A scope or another function in the rules reads the request, but got none; pass it as the third argument',
        { cause },
      );
    }
  }

  /** `call`, which notes the objects that the function could have taken from the client. */
  callForFilter<T>(fn: FromRequest<T>): T | Promise<T> {
    return this.sent.watching(() => this.call(fn));
  }

  /** Most functions of a value never look at the request, so a refusal waits until one does. */
  filterTools(): FilterTools {
    const { request, tools, refusal } = this;
    if (!refusal) return { request, inject: tools.inject };
    const refuse = (): never => {
      throw refusal();
    };
    return Object.defineProperty({ inject: refuse } as unknown as FilterTools, 'request', {
      get: refuse,
    });
  }
}
