import type { PipeTransform } from '@nestjs/common';
import { isValidated, rulesOf } from '../../query/origin.js';
import { hasModelScopes } from '../../query/scopes/scopes.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';

/** A schema on `@Payload` validates with no module, so its query may lack the module's scope. */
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
    if (this.moduleHasScope && !hasOwnScope(rulesOf(value)))
      throw new Error(
        `The module's scope does not reach ${this.handlerName}; call DynamicQueryService.parse, or give the rules of its querySchema a scope`,
      );
    return value;
  }
}

const hasOwnScope = (rules: CompiledRules): boolean =>
  rules.settings.scopes.length > 0 || hasModelScopes(rules.settings);
