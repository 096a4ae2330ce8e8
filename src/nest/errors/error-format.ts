import { types } from 'node:util';
import { expectFunction, expectKeys, expectOneOf } from '../../errors/expect.js';
import { toErrorMap, type ErrorMap, type Problem } from '../../errors/flatten.js';
import type { ApiModel } from '../../openapi/schema-object.js';

/** A refused request, with its messages already translated. */
export interface Refusal {
  readonly status: number;
  readonly errors: ErrorMap;
  readonly problems: readonly Problem[];
}

/** How the app answers bad input. */
export interface ErrorOptions {
  /** Default 400. */
  readonly status?: 400 | 422;
  /** `problem` is RFC 9457's `application/problem+json`. Default `nest`. */
  readonly format?: 'nest' | 'problem';
  /**
   * Rewords or translates one problem. Undefined keeps its message.
   * Express refuses a body that it cannot parse before middleware has chosen a language.
   */
  message?(problem: Problem, request: unknown): string | undefined;
  /** Makes a body of the app's own shape. */
  body?(refusal: Refusal, request: unknown): object;
  /** The class that describes what `body` makes, for the OpenAPI document. */
  readonly type?: ApiModel;
}

export interface Answer extends Refusal {
  readonly body: object;
}

const TITLES = { 400: 'Bad Request', 422: 'Unprocessable Entity' };
const SUMMARY = 'Validation failed';

export function checkErrorOptions(options: ErrorOptions): void {
  expectKeys(options, ['status', 'format', 'message', 'body', 'type']);
  expectOneOf(String(options.status ?? 400), Object.keys(TITLES));
  expectOneOf(options.format ?? 'nest', ['nest', 'problem']);
  for (const name of ['message', 'body'] as const) {
    if (options[name] !== undefined) expectFunction(options[name], name);
    if (types.isAsyncFunction(options[name])) throw new Error(`${name} must not be asynchronous`);
  }
}

export function contentTypeOf({ format }: ErrorOptions): string {
  return format === 'problem' ? 'application/problem+json' : 'application/json';
}

export function answerTo(
  found: readonly Problem[],
  options: ErrorOptions,
  request: unknown,
): Answer {
  const { status = 400, format } = options;
  const problems = found.map((problem) => ({
    ...problem,
    message: options.message?.(problem, request) ?? problem.message,
  }));
  const errors = toErrorMap(problems);
  const refusal = { status, errors, problems };
  const standard =
    format === 'problem'
      ? { type: 'about:blank', title: TITLES[status], status, detail: SUMMARY, errors }
      : { statusCode: status, error: TITLES[status], message: SUMMARY, errors };
  return { ...refusal, body: options.body?.(refusal, request) ?? standard };
}

export function answerToTimeout(
  { message }: Error,
  { format }: ErrorOptions,
): Pick<Answer, 'status' | 'body'> {
  const [status, title] = [503, 'Service Unavailable'];
  const body =
    format === 'problem'
      ? { type: 'about:blank', title, status, detail: message }
      : { statusCode: status, error: title, message };
  return { status, body };
}
