import type { FilterObject } from '../../ast/filter-object.js';
import type { FromRequest, Scope } from '../../rules/options.js';
import { isThenable } from '../../values/maybe-async.js';
import { SentValues } from './sent-values.js';

const NO_ROW: FilterObject = { or: [] };

const NOT_YET = Symbol('no request yet');

const RUNNING = Symbol.for('nestjs-dynamic-query.running-scope');

/** The scope functions of one request. Each runs once, when it is first needed. */
export class ScopeCalls {
  private results: Map<Scope, FilterObject | Promise<unknown>> | undefined;
  private watcher: SentValues | undefined;

  constructor(
    private readonly request: unknown,
    /** Given where no answer may depend on the request. */
    private readonly refusal?: () => Error,
  ) {}

  /** There is no request yet. Until there is, each function stands as a scope that allows no row. */
  get awaitsContext(): boolean {
    return this.request === NOT_YET;
  }

  get pathParams(): Readonly<Record<string, unknown>> | undefined {
    return (this.request as { params?: Record<string, unknown> } | undefined)?.params;
  }

  get sent(): SentValues {
    return (this.watcher ??= new SentValues(this.request));
  }

  /** Runs the functions among `scopes`. It gives a promise only if one has not ended. */
  start(scopes: readonly Scope[]): Promise<unknown> | undefined {
    const running = scopes.map((scope) => this.resultOf(scope)).filter(isThenable);
    return running.length > 0 ? Promise.all(running) : undefined;
  }

  /** If the function has not ended, this throws an error that `onceScopesHaveRun` waits on. */
  filterOf(scope: Scope): FilterObject {
    const result = this.resultOf(scope);
    if (!isThenable(result)) return result as FilterObject;
    const error = new Error(
      'An asynchronous scope in `models` was first needed after the query had been parsed, and a translator cannot wait for it. Give the rules a schema, or use paginate',
    );
    throw Object.assign(error, { [RUNNING]: result });
  }

  private resultOf(scope: Scope): FilterObject | Promise<unknown> {
    if (typeof scope !== 'function') return scope;
    if (this.awaitsContext) return NO_ROW;
    if (this.refusal) throw this.refusal();
    const results = (this.results ??= new Map());
    if (results.has(scope)) return results.get(scope)!;
    const call = (): unknown => {
      const result = called(scope, this.request);
      // An ORM's lazy query would run again for each `then`.
      return isThenable(result) ? Promise.resolve(result) : result;
    };
    const result = this.sent.watching(call);
    const kept = isThenable(result) ? result.then((filter) => results.set(scope, filter)) : result;
    // If another scope throws, nobody would handle this one's rejection.
    if (isThenable(kept)) kept.catch(() => undefined);
    results.set(scope, kept);
    return kept as FilterObject;
  }
}

function called(
  scope: FromRequest<FilterObject>,
  request: unknown,
): FilterObject | Promise<FilterObject> {
  try {
    return scope(request);
  } catch (cause) {
    if (request !== undefined || !(cause instanceof TypeError)) throw cause;
    throw new TypeError('A scope reads the request, but got none; pass it as the third argument', {
      cause,
    });
  }
}

/** For rules that have no scope function. */
export const NO_CALLS = new ScopeCalls(undefined);

export const NO_REQUEST_YET = new ScopeCalls(NOT_YET);

/**
 * An edit, a native fragment or an eager relation may read a model that parsing did not foresee.
 * If that model's scope is asynchronous, `read` starts again once it has run.
 */
export async function onceScopesHaveRun<T>(read: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await read();
    } catch (error) {
      const running = (error as { [RUNNING]?: Promise<unknown> } | undefined)?.[RUNNING];
      if (!running) throw error;
      await running;
    }
  }
}
