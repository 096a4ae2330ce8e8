import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import { entriesOf } from '../parse/url-query.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import { resolvePath } from '../schema/resolve-path.js';
import { RequiredDto } from '../validate/dto/parameter.dto.js';
import type { Report } from '../validate/report.js';
import { formatOf } from './format.js';
import { pathsReadBy } from './scopes/models-read.js';

/** Refuses a query that uses a computed field without its `params`. */
export function requireParams(query: DynamicQueryDto, rules: CompiledRules, report: Report): void {
  const { catalogue, params, returns } = rules;
  // Where no rows are read, only the plan can tell which fields are used.
  const readsRows = returns !== 'action' && !query.groupBy && query.distinct.length === 0;
  if (!catalogue.model || !readsRows || report.hasFailed) return;
  const used = pathsReadBy(returns === 'row' ? { ...query, sort: [] } : query, rules);
  const names = used.flatMap((path) => {
    const computed = resolvePath(catalogue.model!, path)?.field?.computed;
    return computed?.kind === 'native' ? computed.params : [];
  });
  for (const name of new Set(names))
    if (params.get(name)!.required) report.accepts(new RequiredDto(name in query.params!), name);
}

/** A syntax may have a parameter of its own by such a name, or take it for a filter. */
export function expectParamsUnread(rules: CompiledRules): void {
  if (!rules.settings.syntax) return;
  const withoutParams = { ...rules, params: new Map() };
  for (const name of rules.params.keys()) {
    const format = formatOf(rules.filters.rules.has(name) ? withoutParams : rules);
    const entries = entriesOf([{ name, value: '1' }], format);
    if (!entries.some((entry) => entry.name === name && entry.parameter === undefined))
      throw new Error(`params: the syntax reads "${name}"; choose another name`);
  }
}
