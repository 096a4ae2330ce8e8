import type { FilterObject } from '../../ast/filter-object.js';
import type { Refuse } from '../../errors/invalid-query.error.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { parseValue, TEXT } from '../../validate/context.js';
import { Report } from '../../validate/report.js';
import { asText } from '../../values/as-text.js';
import type { ScopeCalls } from './scope-calls.js';

const NONE: readonly FilterObject[] = [];

/** The route's `pathFilters` as scopes. The values are a client's, so a bad one is a 400. */
export function pathScopesOf(
  { pathFilters, settings, owner }: CompiledRules,
  calls: ScopeCalls,
  refuse: Refuse,
): readonly FilterObject[] {
  if (pathFilters.length === 0) return NONE;
  if (calls.awaitsContext) return [{ or: [] }];
  const report = new Report(settings.limits.errorPaths);
  const scopes = pathFilters.map(({ name, path, field }) => {
    const sent = calls.pathParams?.[name];
    // Express 5 gives a wildcard as its segments.
    const text = Array.isArray(sent) ? sent.join('/') : asText(sent);
    if (text === undefined)
      throw new Error(`The request has no params.${name}, which the pathFilters of ${owner} need`);
    const value = parseValue({ settings, report }, { text, source: name }, field ?? TEXT);
    return { [path]: { eq: value } } as FilterObject;
  });
  report.throwIfFailed(refuse);
  return scopes;
}
