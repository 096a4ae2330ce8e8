import type { FilterTools, FromRequest } from '../rules/options.js';

/** Stands for what a function will return. The query is validated again once it has run. */
export const UNANSWERED = Symbol('unanswered');

/** How validation, which is synchronous, gets what the functions in the rules return. */
export interface Asking {
  /** `key` tells the calls of one function apart. */
  ofValue<T>(
    fn: object,
    key: string,
    call: (tools: FilterTools) => T | Promise<T>,
  ): T | typeof UNANSWERED;
  ofRequest<T>(fn: FromRequest<T>): T | typeof UNANSWERED;
  /** Some answer is missing so far. */
  readonly isWaiting: boolean;
  /** Whether the client sent this very object. */
  readonly isSent?: (value: unknown) => boolean;
}

/** A key for a call with these arguments. A Date differs from its text. */
export const keyOf = (...args: unknown[]): string =>
  JSON.stringify(args.map((arg) => (Array.isArray(arg) ? arg.map(tagged) : tagged(arg))));

const tagged = (value: unknown): string =>
  value instanceof Date ? `date ${value.getTime()}` : `${typeof value} ${String(value)}`;
