import {
  problemsIn,
  summaryOf,
  toErrorMap,
  type ErrorMap,
  type ErrorNode,
  type Problem,
} from './flatten.js';

export const INVALID_QUERY = Symbol.for('nestjs-dynamic-query.invalid-query');

/** A client's query was refused. */
export class InvalidQueryError extends Error {
  override readonly name = 'InvalidQueryError';
  readonly statusCode = 400;
  readonly errors: ErrorMap;
  readonly problems: readonly Problem[];

  constructor(tree: readonly ErrorNode[]) {
    const problems = problemsIn(tree);
    super(`Validation failed: ${summaryOf(problems)}`);
    this.problems = problems;
    this.errors = toErrorMap(this.problems);
  }

  get [INVALID_QUERY](): true {
    return true;
  }

  /** Holds across the ESM and CommonJS builds. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && INVALID_QUERY in value;
  }
}

/** Makes the error to throw for a refused query: each framework has its own kind. */
export type Refuse = (tree: readonly ErrorNode[]) => Error;
