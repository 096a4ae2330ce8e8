import { Inject, Injectable } from '@nestjs/common';
import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { descriptionOf } from '../query/describe-rules.js';
import type { RulesDescription } from '../query/description.js';
import { parseWith, type QueryInput } from '../query/parse-query.js';
import { rulesCompiler } from '../query/prepare-rules.js';
import type { RulesSource } from '../rules/rules-config.js';
import type { Settings } from '../rules/settings.js';
import { cachedBy } from '../schema/lazy.js';
import { ruleTools } from './requests/rule-tools.js';
import { RouteRegistry } from './routes/route.registry.js';

const compilerFor = cachedBy((inherited: Settings) =>
  rulesCompiler({ owner: 'DynamicQueryService', inherited, ownParams: [] }),
);

/** Parses queries outside routes, as in jobs, messages and gateways. It can be injected anywhere. */
@Injectable()
export class DynamicQueryService {
  /** Only Nest makes one. This signature keeps what it injects out of the public types. */
  constructor(registry: object);
  constructor(@Inject(RouteRegistry) private readonly registry: RouteRegistry) {}

  /**
   * `parseQueryAsync`, with all the module's options. The functions in the rules get `request`.
   *
   * @example
   * ```ts
   * const query = await queries.parse('filter[name]=Jam', trackRules, { user: { id: 7 } });
   * ```
   */
  parse(input: QueryInput, rules: RulesSource, request?: unknown): Promise<DynamicQueryDto> {
    const { settings, moduleRef } = this.registry;
    return parseWith(compilerFor(settings), input, rules, request, ruleTools(moduleRef, request));
  }

  /**
   * `describeRules`, with all the module's options. Rules that are a function get `request`.
   *
   * @example
   * ```ts
   * const { filters } = await queries.describe(trackRules, { user: { id: 7 } });
   * ```
   */
  async describe(rules: RulesSource, request?: unknown): Promise<RulesDescription> {
    const config =
      typeof rules === 'function'
        ? await rules(request, ruleTools(this.registry.moduleRef, request))
        : rules;
    return descriptionOf(compilerFor(this.registry.settings)(config));
  }
}
