import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { Model } from '../schema/model.js';
import { Report } from '../validate/report.js';
import { validateQuery } from '../validate/validate-query.js';
import { edited, originOf, sealWithOrigin, type QuerySource } from './origin.js';
import { parseScopes } from './scopes.js';

/** A validated query with its origin attached. The result is good only if `report` has no failure. */
export function createQuery(source: QuerySource, report: Report): DynamicQueryDto {
  const { raw, reparse, rules, refuse, scopeFilters, signal } = source;
  const scopes = parseScopes(rules, scopeFilters);
  const query = validateQuery({ rules, settings: rules.settings, report }, raw.entries, scopes.own);
  const origin = { raw, reparse, rules, refuse, scopeFilters, signal, scopes, edits: NO_EDITS };
  return sealWithOrigin(query, origin);
}

const NO_EDITS = Object.freeze([]);

/** A query whose rules had no schema is validated again, now that there is a model. */
export function typedBy(model: Model, query: DynamicQueryDto): DynamicQueryDto {
  const origin = originOf(query);
  const known = origin.rules.model;
  if (known === model || (known && !model.supersedesSchema)) return query;
  const report = new Report(origin.rules.settings.limits.errorPaths, { appChecksDone: true });
  const rules = origin.rules.typedBy(model);
  const typed = createQuery(
    { ...origin, rules, raw: origin.reparse?.(rules) ?? origin.raw },
    report,
  );
  report.throwIfFailed(origin.refuse);
  return origin.edits.reduce(edited, typed);
}
