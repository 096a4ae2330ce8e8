import type { FilterValue } from '../../ast/nodes.js';
import { problemsIn } from '../../errors/flatten.js';
import type { Settings } from '../../rules/settings.js';
import type { ValueType } from '../../schema/model.js';
import { asText } from '../../values/as-text.js';
import { isSpan } from '../../values/calendar.js';
import { toDays } from '../../values/relative-times.js';
import { clockFor, type ValueContext } from '../context.js';
import { VALUE_DTOS, type ValueDtoClass } from '../dto/value.dto.js';
import { Report } from '../report.js';

/** A value in the app's own filter does not suit its field. */
export class UnsuitableValue extends Error {
  constructor(
    path: string,
    readonly reason: string,
  ) {
    super(`"${path}" ${reason}`);
  }
}

export type AppContext = Pick<ValueContext, 'settings' | 'clock'>;

/** Types a value by the same DTOs as a client's. */
export function parseAppValue(
  path: string,
  value: unknown,
  type: ValueType,
  context: AppContext,
  Dto: ValueDtoClass = VALUE_DTOS[type.type],
): FilterValue {
  const text = asText(value);
  if (text === undefined) {
    if (typeof value === 'object' && value !== null && '$field' in value)
      throw new Error(
        `"${path}" has field() in a list, or a copy of it, as from JSON; write it as the one value of an operator`,
      );
    const found = value === undefined || value === null ? String(value) : 'not a single value';
    throw new Error(`"${path}" is ${found}`);
  }
  const clock = clockFor(type, context.clock);
  // A custom filter may hand on the span that a client's month became.
  if (clock && type.type.startsWith('date') && isSpan(text) && toDays(text)) return text;
  const isDay = type.type === 'date' && typeof value === 'object';
  const dto = new Dto(isDay ? text.slice(0, 10) : text, type, context.settings, clock);
  const report = new Report(1);
  if (report.accepts(dto, path)) return dto.value!;
  throw new UnsuitableValue(path, problemsIn(report.tree)[0]!.message);
}

/** The value that `text` stands for, if it is a good one of this type. */
export function valueIfValid(
  text: string,
  type: ValueType,
  settings: Settings,
): FilterValue | undefined {
  const dto = new VALUE_DTOS[type.type](text, type, settings);
  return new Report(0).accepts(dto, '') ? dto.value : undefined;
}
