import type { FilterObject } from '../../ast/filter-object.js';
import type { Scope } from '../../rules/options.js';
import { isThenable } from '../../values/maybe-async.js';
import { Caller } from '../request/caller.js';
import { unlessRunning } from '../request/waiting.js';

const NO_ROW: FilterObject = { or: [] };

const NOT_YET = Symbol('no request yet');

/** The scope functions of one request. Each runs once, when it is first needed. */
export class ScopeCalls {
  private results: Map<Scope, FilterObject | Promise<unknown>> | undefined;

  constructor(readonly caller: Caller) {}

  /** There is no request yet. Until there is, each function stands as a scope that allows no row. */
  get awaitsContext(): boolean {
    return this.caller.request === NOT_YET;
  }

  get pathParams(): Readonly<Record<string, unknown>> | undefined {
    return (this.caller.request as { params?: Record<string, unknown> } | undefined)?.params;
  }

  /** Runs the functions among `scopes`. It gives a promise only if one has not ended. */
  start(scopes: readonly Scope[]): Promise<unknown> | undefined {
    const running = scopes.map((scope) => this.resultOf(scope)).filter(isThenable);
    return running.length > 0 ? Promise.all(running) : undefined;
  }

  /** If the function has not ended, this throws as `unlessRunning` does. */
  filterOf(scope: Scope): FilterObject {
    return unlessRunning(this.resultOf(scope), 'scope in `models`');
  }

  private resultOf(scope: Scope): FilterObject | Promise<unknown> {
    if (typeof scope !== 'function') return scope;
    if (this.awaitsContext) return NO_ROW;
    const results = (this.results ??= new Map());
    if (results.has(scope)) return results.get(scope)!;
    const result: unknown = this.caller.callForFilter(scope);
    const kept = isThenable(result) ? result.then((filter) => results.set(scope, filter)) : result;
    // If another scope throws, nobody would handle this one's rejection.
    if (isThenable(kept)) kept.catch(() => undefined);
    results.set(scope, kept);
    return kept as FilterObject;
  }
}

const noRequest = (): Error =>
  new Error('querySchema has no request and cannot inject; parse with DynamicQueryService');

/** For rules that have no scope function, where there is no request. */
export const NO_CALLS = new ScopeCalls(new Caller(undefined, undefined, noRequest));

export const NO_REQUEST_YET = new ScopeCalls(new Caller(NOT_YET, undefined, noRequest));
