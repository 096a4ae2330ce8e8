import { isUnreserved, type ParameterName } from '../ast/parameter-name.js';
import { hasCursors, type CompiledRules } from '../rules/compiled-rules.js';
import { allowsAny } from '../rules/whitelist.js';
import { matchesAny } from './name-patterns.js';

const isPaged = ({ unpaged }: CompiledRules): boolean => unpaged === undefined;

const NEEDS: Partial<Record<ParameterName, (rules: CompiledRules) => boolean>> = {
  search: ({ search }) => allowsAny(search),
  searchBy: ({ search }) => allowsAny(search),
  searchIn: ({ search }) => allowsAny(search),
  searchInAny: ({ search }) => allowsAny(search),
  facets: ({ facets }) => allowsAny(facets),
  distinct: ({ distinct }) => allowsAny(distinct),
  aggregate: ({ aggregates, groups }) => allowsAny(aggregates) || allowsAny(groups),
  groupBy: ({ groups }) => allowsAny(groups),
  having: ({ groups }) => allowsAny(groups),
  cursor: hasCursors,
  page: isPaged,
  perPage: isPaged,
  offset: isPaged,
};

export function isSupported(parameter: ParameterName, rules: CompiledRules): boolean {
  const { ownParams, settings } = rules;
  const isTheApps =
    isUnreserved(parameter) &&
    (ownParams.includes(parameter) || matchesAny(settings.ignoreParams, parameter));
  if (isTheApps) return false;
  return NEEDS[parameter]?.(rules) ?? true;
}
