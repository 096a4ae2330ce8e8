import {
  Logger,
  ServiceUnavailableException,
  type ArgumentsHost,
  type HttpException,
} from '@nestjs/common';
import { ExceptionsHandler } from '@nestjs/core/exceptions/exceptions-handler.js';
import { summaryOf } from '../../errors/flatten.js';
import { INVALID_QUERY, InvalidQueryError } from '../../errors/invalid-query.error.js';
import { QUERY_TIMEOUT, QueryTimeoutError } from '../../errors/query-timeout.error.js';
import { acrossBuilds } from '../../schema/lazy.js';
import { answerToTimeout, type ErrorOptions } from './error-format.js';
import { answerRequest, ValidationException } from './validation.exception.js';

export type OwnError = ValidationException | InvalidQueryError | QueryTimeoutError;

const isOwn = (error: unknown): error is OwnError =>
  error instanceof ValidationException ||
  error instanceof InvalidQueryError ||
  error instanceof QueryTimeoutError;

/** The error as an `HttpException` that holds the whole answer. A filter for its own class still catches it. */
export function asHttpException(
  error: OwnError,
  options: ErrorOptions,
  request: unknown,
): HttpException {
  if (error instanceof ValidationException) return answerRequest(error, options, request);
  if ('getResponse' in error) return error as unknown as HttpException;
  const { statusCode, message, stack, cause } = error;
  const kept = { statusCode, message, stack, cause };
  if (error instanceof QueryTimeoutError) {
    const exception = new ServiceUnavailableException(answerToTimeout(error, options).body);
    return Object.assign(exception, kept, { [QUERY_TIMEOUT]: true });
  }
  const exception = Object.assign(new ValidationException([]), { problems: error.problems });
  return Object.assign(answerRequest(exception, options, request), kept, { [INVALID_QUERY]: true });
}

const logger = new Logger('DynamicQueryModule');

const EXTENDED = Symbol.for('nestjs-dynamic-query.extended');

const optionsByAdapter = acrossBuilds('error-options', () => new WeakMap<object, ErrorOptions>());

interface Handler {
  /** The app's HTTP adapter. */
  readonly applicationRef?: object;
}

/**
 * Nest gives an error to one filter only, and an app's own filter takes whatever is no
 * `HttpException` for a 500. So the library's errors are converted before Nest chooses the filter.
 * An interceptor would miss guards and middleware, and would slow every route of the app.
 */
export function convertBeforeFilters(httpAdapter: object, options: ErrorOptions): void {
  optionsByAdapter.set(httpAdapter, options);
  const { prototype } = ExceptionsHandler;
  const original = prototype.next;
  if (EXTENDED in original) return;
  function next(this: Handler, error: Error, host: ArgumentsHost): void {
    const own = this.applicationRef && optionsByAdapter.get(this.applicationRef);
    original.call(this, own && isOwn(error) ? converted(error, own, host) : error, host);
  }
  prototype.next = Object.assign(next, { [EXTENDED]: true });
}

/** What the app's `message` or `body` throws goes to the filters too. Nothing else would catch it. */
function converted(error: OwnError, options: ErrorOptions, host: ArgumentsHost): Error {
  // A back end's refusal may come with advice for the app, which the client is not to see.
  if (typeof error.cause === 'string' && 'problems' in error)
    logger.warn(`${summaryOf(error.problems)}. ${error.cause}`);
  try {
    return asHttpException(error, options, host.switchToHttp().getRequest());
  } catch (thrown) {
    return thrown as Error;
  }
}
