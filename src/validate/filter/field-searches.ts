import type { FilterNode } from '../../ast/nodes.js';
import { sourceOf, type RawEntry } from '../../parse/raw-query.js';
import { asSearch } from '../../rules/whitelists/search-rules.js';
import { valueIfValid } from '../app-filter/app-value.js';
import { allows, isBlank, parseValue, TEXT } from '../context.js';
import { SearchNameDto } from '../dto/name.dto.js';
import { PlainValueDto } from '../dto/parameter.dto.js';
import type { Parameters } from '../parameters/parameters.js';
import type { FilterContext } from './filter-context.js';

/** Some syntaxes can search in one field. Each such search is a condition like any other. */
export function parseFieldSearches(
  context: FilterContext,
  { searchIn = [], searchInAny = [] }: Parameters,
): FilterNode[] {
  if (searchIn.length + searchInAny.length === 0) return [];
  const all = searchIn.flatMap((entry) => parseOne(context, entry, false) ?? []);
  const any = searchInAny.flatMap((entry) => parseOne(context, entry, true) ?? []);
  return any.length > 0 ? [...all, anyOf(any)] : all;
}

const anyOf = (filters: FilterNode[]): FilterNode =>
  Object.freeze({ kind: 'or', filters: Object.freeze(filters) });

function parseOne(
  context: FilterContext,
  entry: RawEntry,
  inOwnMode: boolean,
): FilterNode | undefined {
  const { rules, settings, report } = context;
  const [name = '', ...rest] = entry.keys;
  const rule = rules.search.get(name);
  const nameSource = entry.keySources?.[0] ?? `${entry.name}.${name}`;
  if (!allows(context, new SearchNameDto(name, rule, rules.search), nameSource) || !rule) return;
  if (!report.accepts(new PlainValueDto(rest.length), nameSource) || isBlank(entry.value)) return;
  context.conditions++;
  const sent = { text: entry.value, source: sourceOf(entry), literal: entry.literal };
  const text = parseValue(context, sent, TEXT);
  if (text === undefined) return;
  const { path, field } = rule;
  const isText = !field || field.type === 'string';
  const value = isText ? text : valueIfValid(String(text), field, settings);
  const operator = isText && !inOwnMode ? 'icontains' : rule.operator;
  // In a group of its own, it shares no related row with the filters.
  return anyOf(
    value === undefined ? [] : [asSearch({ kind: 'condition', path, operator, value }, rule)],
  );
}
