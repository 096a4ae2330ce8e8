import {
  aggregateText,
  namedAmong,
  parseCall,
  type AggregateNode,
  type GroupNode,
} from '../../ast/aggregates.js';
import type { SortNode } from '../../ast/nodes.js';
import type { RawEntry } from '../../parse/raw-query.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { groupTexts, textOf } from '../../rules/whitelists/aggregate-rules.js';
import type { CompiledSort } from '../../rules/whitelists/sort-rules.js';
import { allows, type Context } from '../context.js';
import { GroupNameDto, RepeatedGroupDto } from '../dto/name.dto.js';
import { GroupFieldsDto } from '../dto/size.dto.js';
import { entriesInIndexOrder, namesIn } from '../names.js';
import type { SortNames } from '../sort.js';
import { aggregateNamed } from './aggregates.js';

function groupNamed(text: string, { groups }: CompiledRules): GroupNode | undefined {
  const { name, argument } = parseCall(text);
  const rule = groups.get(argument ?? name);
  if (!rule) return undefined;
  const node = { kind: 'group', name: rule.name, path: rule.path } as const;
  if (argument === undefined) return Object.freeze(node);
  const bucket = namedAmong(rule.buckets, name);
  return bucket && Object.freeze({ ...node, bucket });
}

export function parseGroups(context: Context, entries: readonly RawEntry[]): GroupNode[] {
  const { rules, report, settings } = context;
  const choices = {
    get names(): string[] {
      return groupTexts(rules.groups);
    },
  };
  const nodes = new Map<string, GroupNode>();
  for (const { text, source } of namesIn(context, entriesInIndexOrder(entries))) {
    const node = groupNamed(text, rules);
    if (!allows(context, new GroupNameDto(text, node, choices), source) || !node) continue;
    const { name, bucket } = nodes.get(node.path) ?? node;
    const differs = name !== node.name || bucket !== node.bucket;
    if (report.accepts(new RepeatedGroupDto(differs ? name : undefined), source))
      nodes.set(node.path, node);
  }
  report.accepts(new GroupFieldsDto(nodes.size, settings.limits.groupFields), entries[0]!.name);
  return [...nodes.values()];
}

/** Groups are sorted by their fields, and by the aggregates that were asked for. */
export function groupSorts(
  groups: readonly GroupNode[],
  aggregates: readonly AggregateNode[],
  rules: CompiledRules,
): SortNames {
  const by = (key: Pick<SortNode, 'path' | 'aggregate'>): CompiledSort => ({
    asc: [Object.freeze({ kind: 'sort', ...key, direction: 'asc', nulls: 'last' })],
    desc: [Object.freeze({ kind: 'sort', ...key, direction: 'desc', nulls: 'last' })],
  });
  return {
    names: [...groups.map(({ name }) => name), ...aggregates.map(aggregateText)],
    get(text) {
      const named = groupNamed(text, rules);
      const group = groups.find(
        ({ name, bucket }) => name === named?.name && bucket === (named.bucket ?? bucket),
      );
      if (group) return by({ path: group.path });
      const allowed = aggregateNamed(text, rules);
      const aggregate = allowed && aggregates.find((one) => aggregateText(one) === textOf(allowed));
      return aggregate && by({ path: aggregateText(aggregate), aggregate });
    },
  };
}
