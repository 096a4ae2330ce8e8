import type { CustomOperator } from './options.js';
import type { FilterRule, RulesConfig } from './rules-config.js';

const isFunction = (value: unknown): boolean => typeof value === 'function';

const rulesAmong = <Rule>(entries: readonly (string | Rule)[] | undefined): Rule[] =>
  Array.isArray(entries) ? entries.filter((entry) => entry && typeof entry === 'object') : [];

/** The options of these rules, scopes aside, that are functions of the request. */
export function functionsOfRequestIn(config: RulesConfig): string[] {
  const { timeZone, initialFilter, filters, computed = {} } = config;
  const options: (readonly [name: string, value: unknown])[] = [
    ['timeZone', timeZone],
    ['initialFilter', initialFilter],
    ...rulesAmong(filters).map((rule) => [`the default of "${rule.name}"`, rule.default] as const),
    ...Object.entries(computed).map(
      ([name, rule]) => [`the where of "${name}"`, (rule as { where?: unknown })?.where] as const,
    ),
    ...Object.entries(computed).map(
      ([name, rule]) => [`the type of "${name}"`, (rule as { type?: unknown })?.type] as const,
    ),
  ];
  return options.flatMap(([name, value]) => (isFunction(value) ? name : []));
}

/** Whether a function of the app may get a value that a client sent. */
export function hasValueFunctions(
  { filters, includes }: RulesConfig,
  customOperators: Readonly<Record<string, CustomOperator>>,
): boolean {
  const lists = [filters, ...rulesAmong(includes).map((include) => include.filters)];
  return (
    Object.keys(customOperators).length > 0 ||
    lists.some((list) => rulesAmong<FilterRule>(list).some((one) => one.transform ?? one.toFilter))
  );
}
