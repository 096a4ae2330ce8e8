export const QUERY_TIMEOUT = Symbol.for('nestjs-dynamic-query.query-timeout');

/** The database ended a statement at the route's `statementTimeout`. */
export class QueryTimeoutError extends Error {
  override readonly name = 'QueryTimeoutError';
  readonly statusCode = 503;

  constructor(milliseconds: number, cause: unknown) {
    super(`The query took longer than ${milliseconds} ms; narrow it, or try again later`, {
      cause,
    });
  }

  get [QUERY_TIMEOUT](): true {
    return true;
  }

  /** Holds across the ESM and CommonJS builds. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && QUERY_TIMEOUT in value;
  }
}
