import type { IncludeQueryNode } from '../ast/nodes.js';
import { alternatives } from '../errors/wording.js';
import { entryBelow, isListKey, type RawEntry } from '../parse/raw-query.js';
import { rulesWithin } from '../rules/compiled-rules.js';
import type { CompiledInclude } from '../rules/whitelists/include-rules.js';
import { allowsAny } from '../rules/whitelists/whitelist.js';
import { allows, parseScalar, type Context } from './context.js';
import { IncludeNameDto } from './dto/name.dto.js';
import { ParameterDto } from './dto/parameter.dto.js';
import { parseFilter } from './filter/filter.js';
import { distinctTexts, namesIn, pathsOf, rulesAmong } from './names.js';
import { parseSort } from './sort.js';

export interface Includes {
  readonly paths: readonly string[];
  readonly queries?: readonly IncludeQueryNode[];
}

const OWN_PARAMETERS = ['filter', 'sort', 'limit'] as const;

type OwnParameters = Partial<Record<(typeof OWN_PARAMETERS)[number], RawEntry[]>>;

const isKeyed = ({ keys }: RawEntry): boolean => keys.length > 0 && !isListKey(keys[0]!);

/** Reads `include=a,b`, `include[a]=true` and `include[a][limit]=3`, which may stand side by side. */
export function parseInclude(context: Context, entries: readonly RawEntry[] | undefined): Includes {
  const { includes, defaultIncludes } = context.rules;
  if (!entries) return { paths: defaultIncludes };
  const keyed = entries.filter(isKeyed);
  const names = namesIn(
    context,
    entries.filter((entry) => !isKeyed(entry)),
  );
  if (names.length + keyed.length === 0) return { paths: defaultIncludes };
  const paths = [...pathsOf(rulesAmong(context, names, includes, IncludeNameDto))];
  const queries: IncludeQueryNode[] = [];
  for (const [rule, own] of byInclude(context, keyed)) {
    const switches = own.filter(({ keys, literal }) => !keys[0] && literal !== 'emptyObject');
    const parts = own.filter(({ keys }) => keys[0]);
    const isWanted = parseScalar(context, switches, { type: 'boolean' });
    const query = parts[0] && parseOwnQuery(context, rule, parts);
    if (isWanted === false) continue;
    paths.push(rule.path);
    if (query) queries.push(query);
  }
  return { paths: distinctTexts(paths), ...(queries[0] && { queries: Object.freeze(queries) }) };
}

/** A nested include's name may have dots or brackets. The longest name that is allowed wins. */
function byInclude(
  context: Context,
  entries: readonly RawEntry[],
): Map<CompiledInclude, RawEntry[]> {
  const { includes } = context.rules;
  const deepest = Math.max(1, ...includes.names.map((name) => name.split('.').length));
  const found = new Map<CompiledInclude, RawEntry[]>();
  for (const entry of entries) {
    const ruleAt = (depth: number): CompiledInclude | undefined =>
      includes.get(entry.keys.slice(0, depth).join('.'));
    let depth = Math.min(entry.keys.length, deepest);
    while (depth > 1 && !ruleAt(depth)) depth--;
    const [rule, own] = [ruleAt(depth), entryBelow(entry, depth)];
    if (!allows(context, new IncludeNameDto(entry.keys[0]!, rule, includes), own.name)) continue;
    if (!found.get(rule!)?.push(own)) found.set(rule!, [own]);
  }
  return found;
}

function parseOwnQuery(
  outer: Context,
  rule: CompiledInclude,
  entries: readonly RawEntry[],
): IncludeQueryNode | undefined {
  const parameters = parseOwnParameters(outer, rule, entries);
  if (!rule.query) return undefined;
  const context = { ...outer, rules: rulesWithin(outer.rules, rule.query) };
  const max = rule.limit ?? outer.settings.maxPerPage;
  const limit = parseScalar(context, parameters.limit, { type: 'int', min: 1, max });
  return Object.freeze({
    kind: 'include',
    path: rule.path,
    filter: parseFilter(context, parameters, parameters.filter?.[0]!.name),
    sort: parseSort(context, parameters.sort, []),
    ...(limit !== undefined && { limit: Number(limit) }),
  });
}

function parseOwnParameters(
  context: Context,
  { query }: CompiledInclude,
  entries: readonly RawEntry[],
): OwnParameters {
  const offered = OWN_PARAMETERS.filter(
    (name) =>
      query && (name === 'limit' || allowsAny(name === 'sort' ? query.sorts : query.filters)),
  );
  const parameters: OwnParameters = {};
  for (const sent of entries) {
    const [key, entry] = [sent.keys[0] as keyof OwnParameters, entryBelow(sent, 1)];
    const isEmpty =
      entry.keys.length === 0 &&
      entry.literal === (key === 'filter' ? 'emptyObject' : 'emptyArray');
    if (!OWN_PARAMETERS.includes(key))
      allows(context, new ParameterDto('unknown', () => alternatives(key, offered)), entry.name);
    else if (!offered.includes(key))
      context.report.accepts(new ParameterDto('unsupported'), entry.name);
    else if (!isEmpty) (parameters[key] ??= []).push(entry);
  }
  return parameters;
}
