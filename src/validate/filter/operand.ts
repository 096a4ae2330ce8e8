import type { FilterValue } from '../../ast/nodes.js';
import { OPERATORS, type Operator } from '../../ast/operators.js';
import type { RawNode, Sourced } from '../../parse/raw-tree.js';
import type { TransformTools, Verdict } from '../../rules/rules-config.js';
import type { CompiledFilter } from '../../rules/whitelists/filter-rules.js';
import type { Field, ValueType } from '../../schema/model.js';
import { asText } from '../../values/as-text.js';
import { isSpan } from '../../values/calendar.js';
import { isRelative } from '../../values/relative-times.js';
import { UNANSWERED } from '../asking.js';
import { parseRepeated, parseValue, TEXT, type Context } from '../context.js';
import { PairDto, RefusalDto } from '../dto/filter.dto.js';
import { PlainValueDto } from '../dto/parameter.dto.js';
import { PatternDto } from '../dto/value.dto.js';
import { listItems, parseItems } from '../lists.js';
import type { FilterContext } from './filter-context.js';

export type Operand = FilterValue | readonly FilterValue[];

const BOOLEAN: ValueType = { type: 'boolean' };

const VERDICTS: Pick<TransformTools, 'skip' | 'refuse'> = {
  skip: { verdict: 'skip' },
  refuse: (reason) => ({ verdict: 'refuse', reason }),
};

export const SKIPPED = Symbol('skipped');

/** Undefined when something is wrong with it, which has then been reported, or while it waits for an answer. */
export function parseOperand(
  outer: FilterContext,
  nodes: readonly RawNode[],
  rule: CompiledFilter,
  operator: Operator,
): Operand | typeof SKIPPED | undefined {
  const { arity, family } = OPERATORS[operator];
  const { field = TEXT, transform, constraints } = rule;
  const sent =
    arity === 'one' ? plainValues(outer, nodes) : listItems(outer, nodes, transform ? TEXT : field);
  if (!sent) return undefined;
  // Past the limit the filter is refused as a whole, so no more values are read.
  if (
    arity === 'many' &&
    (outer.tally.listItems += sent.length) > outer.settings.limits.totalListItems
  )
    return undefined;
  if (operator === 'isNull') return parseRepeated(outer, sent, BOOLEAN);
  if (arity === 'two' && !outer.report.accepts(new PairDto(sent.length), nodes[0]!.source)) return;

  const pieces = transform ? transformed(outer, sent, transform) : sent;
  if (!pieces || pieces === SKIPPED) return pieces;
  const context = constraints.length > 0 ? { ...outer, constraints } : outer;
  if (arity === 'many' && isTime(field)) return parseTimes(outer, context, pieces, field);
  if (arity !== 'one') return Object.freeze(parseItems(context, pieces, field));
  return parseRepeated(context, pieces, field, family === 'pattern' ? PatternDto : undefined);
}

const isTime = ({ type, array }: Pick<Field, 'type' | 'array'>): boolean =>
  (type === 'date' || type === 'datetime') && !array;

/**
 * A list's ranges, such as days on a `datetime`, are tested one by one, and its relative times are
 * worked out one by one. So each counts as a condition, and past that limit no more are read.
 */
function parseTimes(
  counted: FilterContext,
  context: Context,
  items: readonly Sourced[],
  field: ValueType,
): Operand | undefined {
  const values: (FilterValue | undefined)[] = [];
  const most = context.settings.limits.conditions - context.tally.conditions;
  let costly = 0;
  for (const item of items) {
    const value = parseValue(context, item, field);
    const isRange = typeof value === 'string' && (field.type === 'datetime' || isSpan(value));
    // The list itself has been counted as one.
    if ((isRange || isRelative(item.text)) && costly++ > 0) {
      counted.countsTimes = true;
      if (++counted.conditions > most) return undefined;
    }
    values.push(value);
  }
  return values.includes(undefined) ? undefined : Object.freeze(values as FilterValue[]);
}

function plainValues({ report }: Context, nodes: readonly RawNode[]): Sourced[] | undefined {
  if (nodes.length === 1 && !nodes[0]!.children) return nodes[0]!.values;
  const pieces: Sourced[] = [];
  for (const { values, source, children } of nodes) {
    if (children && !report.accepts(new PlainValueDto(children.size), source)) return undefined;
    for (const value of values) pieces.push(value);
  }
  return pieces;
}

function transformed(
  context: Context,
  sent: readonly Sourced[],
  transform: NonNullable<CompiledFilter['transform']>,
): Sourced[] | typeof SKIPPED | undefined {
  const pieces: Sourced[] = [];
  let [isSkipped, isWaiting] = [false, false];
  for (const piece of sent) {
    if (parseValue(context, piece, TEXT) === undefined) continue;
    const result = context.asking!.ofValue(transform, piece.text, (tools) =>
      transform(piece.text, Object.assign(tools, VERDICTS)),
    );
    isWaiting ||= result === UNANSWERED;
    if (result === UNANSWERED) continue;
    const text = asText(result);
    // `undefined`, as from a failed lookup, refuses the value: skipping would widen the result.
    const { verdict, reason = 'is not a known value' } = (result ?? {}) as Partial<Verdict>;
    if (text !== undefined) pieces.push({ text, source: piece.source });
    else if (verdict === 'skip') isSkipped = true;
    else context.report.accepts(new RefusalDto(reason), piece.source);
  }
  if (isSkipped && !isWaiting) return SKIPPED;
  return pieces.length === sent.length ? pieces : undefined;
}
