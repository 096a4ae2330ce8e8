import { Catch, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { throwError, type Observable } from 'rxjs';
import { InvalidQueryError } from '../../errors/invalid-query.error.js';
import { QueryTimeoutError } from '../../errors/query-timeout.error.js';
import { CONFIGURATION, type Configuration } from '../configuration.js';
import { answerTo, answerToTimeout, contentTypeOf, type ErrorOptions } from './error-format.js';
import { asHttpException, type OwnError } from './http-exceptions.js';
import { ValidationException } from './validation.exception.js';

/**
 * Answers bad input with the map from dotted paths to messages, and a timeout with a 503.
 * The module installs it, and any filter of the app's comes before it.
 */
@Catch(ValidationException, InvalidQueryError, QueryTimeoutError)
export class ValidationExceptionFilter implements ExceptionFilter {
  /** Only Nest makes one. This signature keeps what it injects out of the public types. */
  constructor(adapterHost: HttpAdapterHost, configuration: object);
  constructor(
    @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    @Inject(CONFIGURATION) private readonly configuration: Configuration,
  ) {}

  catch(exception: OwnError, host: ArgumentsHost): void {
    const { errors } = this.configuration;
    if (host.getType() !== 'http') return answerMessage(exception, host, errors) as void;
    const { httpAdapter } = this.adapterHost;
    const response: unknown = host.switchToHttp().getResponse();
    if (httpAdapter.isHeadersSent(response)) return void httpAdapter.end(response);
    const answer = asHttpException(exception, errors, host.switchToHttp().getRequest());
    httpAdapter.setHeader(response, 'Content-Type', `${contentTypeOf(errors)}; charset=utf-8`);
    httpAdapter.reply(response, JSON.stringify(answer.getResponse()), answer.getStatus());
  }
}

/** The app's options `message` and `body` are left out, since they expect an HTTP request. */
function answerMessage(
  exception: OwnError,
  host: ArgumentsHost,
  { status, format }: ErrorOptions,
): Observable<never> | void {
  const { body } =
    exception instanceof QueryTimeoutError
      ? answerToTimeout(exception, { format })
      : answerTo(exception.problems, { status, format }, undefined);
  // A microservice sends what the filter returns. What it throws is an unhandled rejection.
  if (host.getType() === 'rpc') return throwError(() => body);
  // GraphQL makes its own answer of what is thrown.
  throw exception;
}
