import type { SortNode } from '../ast/nodes.js';
import { directionNamed, type SortKeyText } from '../ast/sort-key.js';
import { isListKey, sourceOf, type RawEntry } from '../parse/raw-query.js';
import { followedBy, sortedValueOf, type CompiledSort } from '../rules/whitelists/sort-rules.js';
import { allows, type Context } from './context.js';
import { SortNameDto } from './dto/name.dto.js';
import { DistinctSortDto, SortDirectionDto } from './dto/parameter.dto.js';
import { SortKeysDto } from './dto/size.dto.js';
import { sortKeysOf, type Keys } from './key-names.js';
import { entriesInIndexOrder } from './names.js';

/** The names that a sort may have. */
export interface SortNames {
  readonly names: readonly string[];
  readonly keys?: Keys;
  get(name: string): CompiledSort | undefined;
}

/** The route's default and appended sorts are about rows, so they do not apply to groups. */
export function parseGroupSort(
  context: Context,
  entries: readonly RawEntry[] | undefined,
  sorts: SortNames,
): readonly SortNode[] {
  return Object.freeze(entries ? askedSort(context, entries, sorts, []) : []);
}

export function parseSort(
  context: Context,
  entries: readonly RawEntry[] | undefined,
  distinct: readonly string[],
): readonly SortNode[] {
  const { defaultSort, appendSort, sorts } = context.rules;
  const asked = entries ? askedSort(context, entries, sorts, distinct) : [];
  const sort = followedBy(asked.length > 0 ? asked : defaultSort, appendSort);
  if (distinct.length === 0) return sort;
  return Object.freeze(sort.filter(({ path }) => distinct.includes(path)));
}

function askedSort(
  context: Context,
  entries: readonly RawEntry[],
  sorts: SortNames,
  distinct: readonly string[],
): SortNode[] {
  const { settings, report } = context;
  const nodes = new Map<string, SortNode>();
  for (const entry of entriesInIndexOrder(entries)) {
    const source = sourceOf(entry);
    for (const { name, direction } of keysOf(entry, sorts)) {
      const rule = sorts.get(name);
      if (!allows(context, new SortNameDto(name, rule, sorts), source) || !rule) continue;
      for (const node of rule[direction ?? 'asc']) {
        const earlier = nodes.get(sortedValueOf(node));
        report.accepts(
          new SortDirectionDto(name, direction && node.direction, earlier?.direction),
          source,
        );
        if (distinct[0])
          report.accepts(new DistinctSortDto(name, distinct.includes(node.path)), source);
        if (!earlier) nodes.set(sortedValueOf(node), node);
      }
    }
  }
  report.accepts(new SortKeysDto(nodes.size, settings.limits.sortKeys), entries[0]!.name);
  return [...nodes.values()];
}

function keysOf(entry: RawEntry, sorts: SortNames): SortKeyText[] {
  const { keys, value } = entry;
  const path = keys[0] !== undefined && isListKey(keys[0]) ? keys.slice(1) : keys;
  if (path.length === 0) return sortKeysOf(entry, sorts.keys);
  return [{ name: path.join('.'), direction: directionNamed(value) }];
}
