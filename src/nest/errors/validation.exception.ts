import { BadRequestException } from '@nestjs/common';
import { problemsIn, type ErrorMap, type ErrorNode, type Problem } from '../../errors/flatten.js';
import { acrossBuilds } from '../../schema/lazy.js';
import { answerTo, type ErrorOptions } from './error-format.js';

const BRAND = Symbol.for('nestjs-dynamic-query.validation-exception');

/** The request that each exception's answer was made for. */
const answered = acrossBuilds('answered-requests', () => new WeakMap<object, unknown>());

/** Bad input, in Nest's terms. It carries the whole answer, for whichever filter catches it. */
export class ValidationException extends BadRequestException {
  readonly errors: ErrorMap;
  /** The problems, with their messages as the library and class-validator wrote them. */
  readonly problems: readonly Problem[];

  constructor(tree: readonly ErrorNode[], options: ErrorOptions = {}, request?: unknown) {
    const problems = problemsIn(tree);
    const { body, status, errors } = answerTo(problems, options, request);
    super(body);
    // Nest would wrap a body that is an array.
    Object.assign(this, { status, response: body });
    this.errors = errors;
    this.problems = problems;
    if (request) answered.set(this, request);
  }

  get [BRAND](): true {
    return true;
  }

  /** Holds across the ESM and CommonJS builds. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

/** A pipe has neither the module's options nor the request, so its exception gets its answer later. */
export function answerRequest(
  exception: ValidationException,
  options: ErrorOptions,
  request: unknown,
): ValidationException {
  if (answered.get(exception) === request) return exception;
  const { body: response, status, errors } = answerTo(exception.problems, options, request);
  answered.set(exception, request);
  Object.assign(exception, { response, status, errors });
  exception.initMessage();
  return exception;
}
