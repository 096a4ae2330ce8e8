import {
  aggregateText,
  namedAmong,
  type AggregateNode,
  type GroupNode,
} from '../../ast/aggregates.js';
import type { SortNode } from '../../ast/nodes.js';
import type { RawEntry } from '../../parse/raw-query.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { groupTexts, textOf, type CompiledGroup } from '../../rules/whitelists/aggregate-rules.js';
import type { CompiledSort } from '../../rules/whitelists/sort-rules.js';
import { pathOf } from '../../schema/resolve-path.js';
import { allows, type Context } from '../context.js';
import { GroupListsDto, GroupNameDto, RepeatedGroupDto } from '../dto/name.dto.js';
import { GroupFieldsDto } from '../dto/size.dto.js';
import { parseCallOrKey } from '../key-names.js';
import { entriesInIndexOrder, namesIn } from '../names.js';
import type { SortNames } from '../sort.js';
import { aggregateNamed } from './aggregates.js';

function groupNamed(text: string, { groups }: CompiledRules): GroupNode | undefined {
  const { name, argument } = parseCallOrKey(text, groups.keys);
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
  for (const { text, source } of namesIn(
    context,
    entriesInIndexOrder(entries),
    rules.groups.keys,
  )) {
    const node = groupNamed(text, rules);
    if (!allows(context, new GroupNameDto(text, node, choices), source) || !node) continue;
    const { name, bucket } = nodes.get(node.path) ?? node;
    const differs = name !== node.name || bucket !== node.bucket;
    if (report.accepts(new RepeatedGroupDto(differs ? name : undefined), source))
      nodes.set(node.path, node);
  }
  report.accepts(new GroupFieldsDto(nodes.size, settings.limits.groupFields), entries[0]!.name);
  const fields = Array.from(nodes.values(), ({ name }) => rules.groups.get(name)!);
  report.accepts(new GroupListsDto(rivalLists(fields)), entries[0]!.name);
  return [...nodes.values()];
}

/** The path of the array or the last to-many relation that gives a field many values, or else the empty one. */
const listOf = ({ path, field, relations }: CompiledGroup): string =>
  field?.array ? path : pathOf(relations.slice(0, relations.findLastIndex(({ many }) => many) + 1));

/** Two fields of which neither's list is on the way to the other's. Nothing says which of their values belong together. */
function rivalLists(fields: readonly CompiledGroup[]): string[] | undefined {
  const [deepest, ...others] = fields.toSorted((a, b) => listOf(b).length - listOf(a).length);
  const rival = others.find(
    (one) => listOf(one) && !`${listOf(deepest!)}.`.startsWith(`${listOf(one)}.`),
  );
  return rival && fields.filter((one) => one === rival || one === deepest).map(({ name }) => name);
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
    keys: rules.groups.keys,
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
