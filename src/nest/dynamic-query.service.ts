import { Inject, Injectable } from '@nestjs/common';
import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { parseWith, type QueryInput } from '../query/parse-query.js';
import { rulesCompiler } from '../query/prepare-rules.js';
import type { RulesSource } from '../rules/rules-config.js';
import type { Settings } from '../rules/settings.js';
import { cachedBy } from '../schema/lazy.js';
import { RouteRegistry } from './routes/route.registry.js';

const compilerFor = cachedBy((inherited: Settings) =>
  rulesCompiler({ owner: 'DynamicQueryService', inherited, ownParams: [] }),
);

/** Parses queries outside routes, as in jobs, messages and gateways. It can be injected anywhere. */
@Injectable()
export class DynamicQueryService {
  constructor(@Inject(RouteRegistry) private readonly registry: RouteRegistry) {}

  /**
   * `parseQueryAsync`, with all the module's options. Scopes get `request`.
   *
   * @example
   * const query = await this.queries.parse('filter[status]=open', invoiceRules, { user });
   */
  parse(input: QueryInput, rules: RulesSource, request?: unknown): Promise<DynamicQueryDto> {
    return parseWith(compilerFor(this.registry.settings), input, rules, request);
  }
}
