import type { ConditionNode, HavingNode } from '../../ast/nodes.js';
import { entryBelow, type RawEntry } from '../../parse/raw-query.js';
import { childrenOf, growTree } from '../../parse/raw-tree.js';
import {
  havingRule,
  textOf,
  type AllowedAggregate,
} from '../../rules/whitelists/aggregate-rules.js';
import { ROOT_SCOPE } from '../../rules/whitelists/filter-tree.js';
import type { Context } from '../context.js';
import { HavingKeyDto } from '../dto/name.dto.js';
import { parseConditions } from '../filter/conditions.js';
import { checkTally } from '../filter/filter.js';
import { withoutBlanks } from '../filter/without-blanks.js';
import { inUrlAndBody } from '../parameters/parameters.js';
import { parseAggregateName, toNode } from './aggregates.js';

/** Each aggregate's conditions are read as a field's are. */
export function parseHaving(outer: Context, entries: readonly RawEntry[]): HavingNode[] {
  const context = { ...outer, source: entries[0]!.name, conditions: 0, used: undefined };
  const place = { names: outer.rules.filterTree, scope: ROOT_SCOPE, depth: 0, binding: true };
  const sent = (inUrlAndBody(entries) ?? [entries]).flatMap((part) => byAggregate(outer, part));
  const nodes = sent.flatMap(({ allowed, own }) => {
    const [rule, node] = [havingRule(allowed), growTree(own[0]!.name, own)];
    const below = [...childrenOf(node)];
    const ignoresBlanks = outer.settings.blankFilters === 'ignore';
    const given = ignoresBlanks ? withoutBlanks(node, below, rule.operators) : { node, below };
    const conditions: ConditionNode[] = [];
    parseConditions(context, given.node, given.below, rule, place, conditions);
    return conditions.map((one) => Object.freeze({ ...one, aggregate: toNode(allowed) }));
  });
  checkTally(context);
  return nodes;
}

interface Sent {
  readonly allowed: AllowedAggregate;
  readonly own: RawEntry[];
}

/** The first key is taken whole, since a field's name in it may have dots. */
function byAggregate(context: Context, entries: readonly RawEntry[]): Sent[] {
  const found = new Map<string, Sent>();
  for (const entry of entries) {
    const [text] = entry.keys;
    if (!context.report.accepts(new HavingKeyDto(text), entry.name)) continue;
    const below = entryBelow(entry, 1);
    const allowed = parseAggregateName(context, { text: text!, source: below.name });
    if (allowed && !found.get(textOf(allowed))?.own.push(below))
      found.set(textOf(allowed), { allowed, own: [below] });
  }
  return [...found.values()];
}
