import type { ColumnOptions, ValueTransformer } from 'typeorm';
import type { FilterValue } from '../../../ast/nodes.js';
import { LateProblem } from '../../../back-end/refusals.js';
import type { FieldType, ValueType } from '../../../schema/model.js';
import { attempt as tried } from '../../../schema/probes/attempt.js';
import { toUuid } from '../../../values/keywords.js';
import { toFloat } from '../../../values/numbers.js';

/** A column's transformers, as one. */
export function transformerOf({
  transformer,
}: Pick<ColumnOptions, 'transformer'>): ValueTransformer {
  const all = [transformer ?? []].flat();
  return {
    to: (value) => all.reduce((next, one) => one.to(next), value),
    from: (value) => all.reduceRight((next, one) => one.from(next), value),
  };
}

/** Stored values, as drivers give them. */
const SAMPLES: Partial<Record<FieldType, readonly unknown[]>> = {
  string: ['1', '{"a":1}'],
  int: [1],
  float: [1],
  bigint: ['1'],
  decimal: ['1'],
  boolean: [true],
  uuid: ['00000000-0000-4000-8000-000000000000'],
  date: ['2000-01-01'],
  datetime: [new Date(0)],
  time: ['01:00:00'],
};

export function attempt(convert: (value: unknown) => unknown, value: unknown): unknown {
  const result = tried(() => convert(value));
  return Number.isNaN(result) ? undefined : (result ?? undefined);
}

/** A class that stands for any object, where `Object` means that nothing is known. */
class SomeObject {}

const PRIMITIVES: Partial<Record<string, unknown>> = {
  string: String,
  number: Number,
  boolean: Boolean,
  bigint: BigInt,
};

const classOf = (value: unknown): unknown =>
  PRIMITIVES[typeof value] ??
  (Array.isArray(value) ? Array : 'getTime' in Object(value) ? Date : SomeObject);

/** TypeScript reflects `number | null` as Object, so the transformer is tried on sample values. */
export function typeAfter({ from }: ValueTransformer, stored: ValueType): unknown {
  const results = (SAMPLES[stored.type] ?? []).map((sample) => attempt(from, sample));
  const classes = results.filter((result) => result !== undefined).map(classOf);
  return classes.find((one) => one === Array || one === SomeObject) ?? classes[0];
}

/** Whether the stored text and the text that rows show have the same words, as they do not if it is encrypted. */
export function keepsText({ to, from }: ValueTransformer): boolean {
  return [to, from].every((convert) => /sample/i.test(String(attempt(convert, 'Sample'))));
}

const isNumeric = (value: unknown): boolean =>
  typeof value === 'boolean' || toFloat(String(value)) !== undefined;

const FITS: Partial<Record<FieldType, (value: unknown) => boolean>> = {
  int: isNumeric,
  float: isNumeric,
  bigint: isNumeric,
  decimal: isNumeric,
  uuid: (value) => toUuid(String(value)) !== undefined,
  datetime: (value) => !Number.isNaN(new Date(value as Date).getTime()),
};

const DAY = 86_400_000;

/**
 * For a `date` column that rows show as instants: the day that is shown as `instant`, or else the
 * noon between the days that are shown before and after it.
 */
function storedDay({ from }: ValueTransformer, instant: Date): string | Date | undefined {
  const time = instant.getTime();
  for (const near of [time + DAY, time, time - DAY, time - 2 * DAY]) {
    const day = new Date(near).toISOString().slice(0, 10);
    const shown = Number(attempt(from, day));
    if (shown <= time) return shown === time ? day : new Date(`${day}T12:00Z`);
  }
  return undefined;
}

/** A value that the transformer fails on, or turns into nonsense, is the client's error. */
export function storedValue(
  transformer: ValueTransformer,
  stored: ValueType,
  name: string,
  value: FilterValue,
): unknown {
  const day = stored.type === 'date' && value instanceof Date && storedDay(transformer, value);
  const result = day || attempt(transformer.to, value);
  const isSingle =
    typeof result !== 'object' || classOf(result) === Date || ArrayBuffer.isView(result);
  if (result !== undefined && isSingle && (FITS[stored.type]?.(result) ?? true)) return result;
  throw new LateProblem('filter', 'value_refused', {
    reason: `has a value that "${name}" cannot hold`,
  });
}
