import { JSON_TYPES, type JsonKeyType } from '../ast/json-types.js';
import type { ParameterName } from '../ast/parameter-name.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { FilterTools } from '../rules/options.js';
import type { KeyTyper } from '../rules/whitelists/json-keys.js';
import type { Whitelist } from '../rules/whitelists/whitelist.js';
import type { Wildcard } from '../schema/wildcards.js';
import { UNANSWERED, type Asking } from './asking.js';
import { JsonKeysDto } from './dto/size.dto.js';
import type { Report } from './report.js';

/** The type of a key for one request. `asking` notes a call that has not been made. */
export function typeOfKey(
  { type }: Wildcard,
  key: string,
  asking: Asking | undefined,
): ReturnType<KeyTyper> {
  if (typeof type !== 'function') return type;
  const answer = asking!.ofValue(type, key, (tools: FilterTools) => type(key, tools as never));
  if (answer === UNANSWERED) return 'unknown';
  // `types[key]` finds a member of every object for such a key as `constructor`.
  const isInherited = key in Object.prototype && typeof answer !== 'string';
  if (answer === undefined || answer === null || isInherited) return undefined;
  if (JSON_TYPES.includes(answer as JsonKeyType)) return answer as JsonKeyType;
  throw new Error(
    `The type of the JSON key ${JSON.stringify(key)} is ${String(answer)}; expected undefined or one of: ${JSON_TYPES.join(', ')}`,
  );
}

/** The rules as one request sees them. `typerFor` gives the types of the keys in one parameter. */
export function withKeyTypes(
  rules: CompiledRules,
  typerFor: (parameter: ParameterName) => KeyTyper,
): CompiledRules {
  function typed<Rule>(list: Whitelist<Rule>, parameter: ParameterName): Whitelist<Rule> {
    const { keys } = list;
    if (!keys) return list;
    const typeOf = typerFor(parameter);
    return { ...list, get: (name) => keys.typed(name, typeOf) };
  }
  return {
    ...rules,
    filters: typed(rules.filters, 'filter'),
    sorts: typed(rules.sorts, 'sort'),
    facets: typed(rules.facets, 'facets'),
    groups: typed(rules.groups, 'groupBy'),
  };
}

/** The rules for one pass of validation, which hold the keys that it meets to their limit. */
export function countingKeys(
  rules: CompiledRules,
  report: Report,
  sentAs: (parameter: ParameterName) => string,
  asking: Asking | undefined,
): CompiledRules {
  const most = rules.settings.limits.jsonKeys;
  const seen = new Map<Wildcard, Set<string>>();
  let count = 0;
  return withKeyTypes(rules, (parameter) => (wildcard, key) => {
    const own = seen.get(wildcard) ?? seen.set(wildcard, new Set()).get(wildcard)!;
    if (!own.has(key) && ++count === most + 1)
      report.accepts(new JsonKeysDto(count, most), sentAs(parameter));
    own.add(key);
    return count > most ? 'unknown' : typeOfKey(wildcard, key, asking);
  });
}
