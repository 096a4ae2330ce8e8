import type { FilterValue } from '../ast/nodes.js';
import { sourceOf, type RawEntry } from '../parse/raw-query.js';
import type { Sourced } from '../parse/raw-tree.js';
import type { CompiledRules } from '../rules/compiled-rules.js';
import type { Settings } from '../rules/settings.js';
import type { AppConstraint } from '../rules/whitelists/app-constraints.js';
import type { Field, ValueType } from '../schema/model.js';
import { isInRange } from '../schema/ranges.js';
import type { Clock } from '../values/time.js';
import type { Asking } from './asking.js';
import { LiteralDto, PlainValueDto, SingleValueDto } from './dto/parameter.dto.js';
import { VALUE_DTOS, type ValueDtoClass } from './dto/value.dto.js';
import type { Report } from './report.js';

/** What parsing a value needs. Each step reports its errors and carries on, to find the rest. */
export interface ValueContext {
  readonly settings: Settings;
  readonly report: Report;
  /** What the app asks of each value, beyond its type. */
  readonly constraints?: readonly AppConstraint[];
  /** Without it, a time cannot be relative or a whole month. */
  readonly clock?: Clock;
  readonly tally?: Tally;
}

export interface Tally {
  /** What the request's filters have used so far of the limits that they share. */
  conditions: number;
  listItems: number;
  /** A value is good on some databases only, so the adapter's model must judge it. */
  isProvisional: boolean;
}

export interface Context extends ValueContext {
  readonly rules: CompiledRules;
  readonly clock: Clock;
  /** Undefined if the rules call no function. */
  readonly asking: Asking | undefined;
  readonly tally: Tally;
}

/** Also the type of a field that no schema has described yet. */
export const TEXT: ValueType = { type: 'string' };

/** An array's items are tested one by one, so several days cannot stand for one of them. */
export const clockFor = (type: ValueType, clock: Clock | undefined): Clock | undefined =>
  (type as Field).array ? undefined : clock;

export function isBlank(text: string): boolean {
  return text.trim() === '';
}

/** Checks a name. On a lenient route, one that is not allowed is a warning and not an error. */
export function allows({ settings, report }: ValueContext, dto: object, source: string): boolean {
  return (settings.lenient ? report.lenient : report).accepts(dto, source);
}

export function parseValue(
  { settings, report, constraints, clock, tally }: ValueContext,
  { text, source, literal }: Sourced,
  type: ValueType,
  Dto: ValueDtoClass = VALUE_DTOS[type.type],
): FilterValue | undefined {
  if (
    literal &&
    !report.accepts(new LiteralDto(literal, type === TEXT ? undefined : type.type), source)
  )
    return;
  const dto = new Dto(text, type, settings, clockFor(type, clock));
  if (!report.accepts(dto, source)) return undefined;
  if (tally && type.mayBeWider && !isInRange(dto.value as number, type)) tally.isProvisional = true;
  constraints?.forEach(({ dtoFor }) => report.checkAppValue(dtoFor(dto.value), source));
  return dto.value;
}

/** Reads something that takes one value, however often it is repeated. */
export function parseRepeated(
  context: ValueContext,
  pieces: readonly Sourced[],
  type: ValueType,
  Dto?: ValueDtoClass,
): FilterValue | undefined {
  if (pieces.length === 1) return parseValue(context, pieces[0]!, type, Dto);
  const values = pieces.map((piece) => parseValue(context, piece, type, Dto));
  const last = pieces.at(-1);
  if (!last || values.includes(undefined)) return undefined;
  return context.report.accepts(new SingleValueDto(values), last.source) ? values[0] : undefined;
}

/** Reads a parameter with one plain value. A blank one counts as not given. */
export function parseScalar(
  context: ValueContext,
  entries: readonly RawEntry[] | undefined,
  type: ValueType,
): FilterValue | undefined {
  if (!entries) return undefined;
  const pieces: Sourced[] = [];
  for (const entry of entries) {
    const { name, keys, value: text, literal } = entry;
    const isPlain = context.report.accepts(new PlainValueDto(keys.length), name);
    if (isPlain && !isBlank(text)) pieces.push({ text, source: sourceOf(entry), literal });
  }
  return parseRepeated(context, pieces, type);
}
