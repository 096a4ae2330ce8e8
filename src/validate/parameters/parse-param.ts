import type { FilterValue } from '../../ast/nodes.js';
import type { RawNode } from '../../parse/raw-tree.js';
import type { Settings } from '../../rules/settings.js';
import type { ValueType } from '../../schema/model.js';
import { isBlank, parseRepeated, type ValueContext } from '../context.js';
import { PlainValueDto, RequiredDto } from '../dto/parameter.dto.js';
import { listItems, parseItems } from '../lists.js';
import { boundsOfDay, isDay } from '../../values/time.js';
import type { ParamRule } from '../../rules/parameters/param-rule.js';

/** The value of one parameter. `node` is undefined when the request does not have it. */
export function parseParam(
  context: ValueContext,
  node: RawNode | undefined,
  rule: ParamRule,
): unknown {
  if (node && isGiven(context, node)) {
    return parseTyped({ ...context, constraints: rule.constraints }, node, rule);
  }
  if (rule.required) context.report.accepts(new RequiredDto(false), rule.name);
  // Each request gets its own copy of a list or a Date, in case the handler changes it.
  const fallback = rule.default;
  if (Array.isArray(fallback)) return [...(fallback as unknown[])];
  return fallback instanceof Date ? new Date(fallback) : fallback;
}

export function isGiven({ settings }: ValueContext, { values, children }: RawNode): boolean {
  return (
    settings.blankFilters === 'keep' ||
    children !== undefined ||
    values.some(({ text }) => !isBlank(text))
  );
}

function parseTyped(context: ValueContext, node: RawNode, rule: ParamRule): unknown {
  const { type, list, isBigint } = rule;
  const finish = (value: FilterValue): unknown =>
    forHandler(value, type, context.settings, isBigint);
  if (list) {
    const items = listItems(context, [node], type);
    const all = items && parseItems(context, items, type)?.map(finish);
    for (const { dtoFor } of all ? rule.listConstraints : [])
      context.report.checkAppValue(dtoFor(all), node.source);
    return all;
  }
  const { values, source, children } = node;
  if (!context.report.accepts(new PlainValueDto(children?.size ?? 0), source)) return undefined;
  const value = parseRepeated(context, values, type);
  return value === undefined ? undefined : finish(value);
}

/** A handler expects a Date, so a day stands for its first instant. */
export function forHandler(
  value: FilterValue,
  { type }: ValueType,
  { timeZone }: Settings,
  isBigint: boolean,
): unknown {
  if (isBigint) return BigInt(value as string);
  if (type !== 'datetime') return value;
  return isDay(value) ? boundsOfDay(value, timeZone)[0] : new Date(value as string | Date);
}
