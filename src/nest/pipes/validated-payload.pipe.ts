import type { PipeTransform } from '@nestjs/common';
import { isValidated, rulesOf } from '../../query/origin.js';

/** An adapter would take a raw payload for the app's own filter, with no whitelist and no scope. */
export class ValidatedPayloadPipe implements PipeTransform {
  constructor(
    private readonly handlerName: string,
    private readonly moduleHasScope: boolean,
  ) {}

  transform(value: unknown): unknown {
    if (!isValidated(value))
      throw new Error(
        `${this.handlerName} takes a DynamicQueryDto, but its payload was not validated; use querySchema, or call parseQuery in it`,
      );
    if (this.moduleHasScope && rulesOf(value).settings.scopes.length === 0)
      throw new Error(
        `The module's scope does not reach ${this.handlerName}; give the rules of its querySchema a scope, or \`scope: {}\` for every row`,
      );
    return value;
  }
}
