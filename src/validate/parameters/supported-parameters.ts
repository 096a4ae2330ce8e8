import { isReserved, type ParameterName } from '../../ast/parameter-name.js';
import { hasCursors, type CompiledRules } from '../../rules/compiled-rules.js';
import { NOT_TAKEN } from '../../rules/returns.js';
import { hasBuckets } from '../../rules/whitelists/aggregate-rules.js';
import { allowsAny } from '../../rules/whitelists/whitelist.js';

const isPaged = ({ unpaged }: CompiledRules): boolean => unpaged === undefined;

/** Groups and combinations would stand in a page in place of the rows that `select` promises. */
const hasFreeShape = ({ select, returns }: CompiledRules): boolean =>
  returns === 'groups' || !allowsAny(select);

const hasGroups = (rules: CompiledRules): boolean => allowsAny(rules.groups) && hasFreeShape(rules);

const NEEDS: Partial<Record<ParameterName, (rules: CompiledRules) => boolean>> = {
  search: ({ search }) => allowsAny(search),
  searchBy: ({ search }) => allowsAny(search),
  searchIn: ({ search }) => allowsAny(search),
  searchInAny: ({ search }) => allowsAny(search),
  fields: ({ offersFields }) => offersFields,
  facets: ({ facets }) => allowsAny(facets),
  distinct: (rules) => allowsAny(rules.distinct) && (rules.distinctRows || hasFreeShape(rules)),
  aggregate: (rules) =>
    rules.returns === 'file'
      ? hasGroups(rules)
      : allowsAny(rules.groups) || allowsAny(rules.aggregates),
  groupBy: hasGroups,
  having: hasGroups,
  fill: (rules) => hasGroups(rules) && hasBuckets(rules.groups),
  timeZone: ({ settings }) => settings.timeZoneParam,
  deleted: ({ deletedParam }) => deletedParam,
  cursor: hasCursors,
  page: isPaged,
  perPage: isPaged,
  offset: isPaged,
};

export function isSupported(parameter: ParameterName, rules: CompiledRules): boolean {
  const { ownParams, settings } = rules;
  const isTheApps =
    !isReserved(parameter) &&
    (ownParams.includes(parameter) || matchesAny(settings.ignoreParams, parameter));
  if (isTheApps || NOT_TAKEN[rules.returns].has(parameter)) return false;
  return NEEDS[parameter]?.(rules) ?? true;
}

/** Whether `name` matches one of `patterns`, in which `*` is any run of characters. */
export function matchesAny(patterns: readonly string[], name: string): boolean {
  for (const pattern of patterns) if (matches(pattern, name)) return true;
  return false;
}

function matches(pattern: string, name: string): boolean {
  if (!pattern.includes('*')) return name === pattern;
  const [start = '', ...rest] = pattern.split('*');
  const end = rest.pop()!;
  if (!name.startsWith(start)) return false;
  let position = start.length;
  for (const piece of rest) {
    const found = name.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return name.slice(position).endsWith(end);
}
