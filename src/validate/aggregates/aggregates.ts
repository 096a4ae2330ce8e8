import {
  aggregateText,
  FIELD_FUNCTIONS,
  namedAmong,
  parseCall,
  type AggregateNode,
} from '../../ast/aggregates.js';
import type { RawEntry } from '../../parse/raw-query.js';
import type { Sourced } from '../../parse/raw-tree.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import {
  allowedAggregates,
  textOf,
  type AllowedAggregate,
} from '../../rules/whitelists/aggregate-rules.js';
import { allows, type Context } from '../context.js';
import { AggregateNameDto } from '../dto/name.dto.js';
import { namesIn } from '../names.js';

export const COUNT: AggregateNode = Object.freeze({ kind: 'aggregate', function: 'count' });

/** Undefined unless the rules allow what `text` names. */
export function aggregateNamed(text: string, rules: CompiledRules): AllowedAggregate | undefined {
  const { name, argument = '' } = parseCall(text.trim());
  if (name.toLowerCase() === 'count')
    return argument === '' || argument === '*' ? { function: 'count' } : undefined;
  const [fn, rule] = [namedAmong(FIELD_FUNCTIONS, name), rules.aggregates.get(argument)];
  return fn && rule?.functions.includes(fn) ? { function: fn, rule } : undefined;
}

/** `aggregateNamed`, which also reports a text that names no allowed aggregate. */
export function parseAggregateName(
  context: Context,
  { text, source }: Sourced,
): AllowedAggregate | undefined {
  const allowed = aggregateNamed(text, context.rules);
  const choices = {
    get names(): string[] {
      return allowedAggregates(context.rules.aggregates).map(textOf);
    },
  };
  return allows(context, new AggregateNameDto(text, allowed, choices), source)
    ? allowed
    : undefined;
}

export const toNode = ({ function: fn, rule }: AllowedAggregate): AggregateNode =>
  rule
    ? Object.freeze({ kind: 'aggregate', function: fn, name: rule.name, path: rule.path })
    : COUNT;

export function parseAggregates(context: Context, entries: readonly RawEntry[]): AggregateNode[] {
  const nodes = namesIn(context, entries)
    .flatMap((name) => parseAggregateName(context, name) ?? [])
    .map(toNode);
  return [...new Map(nodes.map((node) => [aggregateText(node), node])).values()];
}
