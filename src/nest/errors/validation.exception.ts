import { BadRequestException } from '@nestjs/common';
import { problemsIn, type ErrorMap, type ErrorNode, type Problem } from '../../errors/flatten.js';
import { answerTo, type ErrorOptions } from './error-format.js';

const BRAND = Symbol.for('nestjs-dynamic-query.validation-exception');

/** Bad input, in Nest's terms. It carries the whole answer, in case another filter catches it. */
export class ValidationException extends BadRequestException {
  readonly errors: ErrorMap;
  /** The problems, with their messages as the library and class-validator wrote them. */
  readonly problems: readonly Problem[];

  constructor(tree: readonly ErrorNode[], options: ErrorOptions = {}, request?: unknown) {
    const problems = problemsIn(tree);
    const { body, status, errors } = answerTo(problems, options, request);
    super(body);
    Object.assign(this, { status });
    this.errors = errors;
    this.problems = problems;
  }

  get [BRAND](): true {
    return true;
  }

  /** Holds across the ESM and CommonJS builds. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}
