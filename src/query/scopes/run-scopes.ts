import type { DynamicQueryDto } from '../../ast/dynamic-query.dto.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { after } from '../../values/maybe-async.js';
import { scopesThatMayLimit } from './model-scopes.js';
import { modelsReadBy } from './models-read.js';
import type { ScopeCalls } from './scope-calls.js';
import { hasScopes, scopesAlwaysRun } from './scopes.js';

/**
 * Runs the scopes that every request needs, then `parse`, and then the scopes of the related models
 * that its query reads. It waits only if one of those is asynchronous.
 */
export function withScopesRun<Parsed>(
  rules: CompiledRules,
  calls: ScopeCalls,
  parse: () => Parsed | Promise<Parsed>,
  queryIn = (parsed: Parsed): DynamicQueryDto => parsed as DynamicQueryDto,
): Parsed | Promise<Parsed> {
  if (!hasScopes(rules)) return parse();
  const { model, settings } = rules;
  const parsed = after(calls.start(scopesAlwaysRun(rules)), parse);
  if (!model || settings.models.length === 0) return parsed;
  return after(parsed, (result) => {
    const related = modelsReadBy(queryIn(result), rules).flatMap((one) =>
      scopesThatMayLimit(settings, one),
    );
    return after(calls.start(related), () => result);
  });
}
