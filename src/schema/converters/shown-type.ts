// The type that a converter shows, for ORMs that do not declare it.
import type { EnumValue, Field, ValueType } from '../model.js';
import type { Converter } from './converter.js';
import { guarded, INCOMPARABLE, isSaltedAt, probeConverter, type Converted } from './probe.js';
import { isDate, rankOf, SAMPLES } from './values.js';

/** What `from` returns. */
export type Shown = 'string' | 'float' | 'boolean' | 'bigint' | 'datetime' | 'array' | 'object';

export type ConvertedType = Omit<Field, 'name' | 'nullable'>;

const ANYTHING = { type: 'opaque' } as const;

const PRIMITIVES: Partial<Record<string, Shown>> = {
  string: 'string',
  number: 'float',
  boolean: 'boolean',
  bigint: 'bigint',
};

function shownSamples(converter: Converter, { type, values }: ValueType): unknown[] {
  const { from } = guarded(converter, type, type);
  const samples = type === 'string' ? ['1', '{"a":1}'] : (values ?? SAMPLES[type] ?? []);
  return samples.map(from).filter((one) => one !== undefined && !Number.isNaN(one));
}

/** Undefined if `from` takes no sample. */
export function shownBy(converter: Converter, stored: ValueType): Shown | undefined {
  const all = shownSamples(converter, stored).map(
    (one) =>
      PRIMITIVES[typeof one] ??
      (Array.isArray(one) ? 'array' : isDate(one) ? 'datetime' : 'object'),
  );
  return all.find((one) => one === 'array' || one === 'object') ?? all[0];
}

/** The field for a column whose converter returns `shown`. If that is not known, it keeps the column's type. */
export function convertedType(
  converter: Converter,
  stored: ValueType,
  shown: Shown | undefined,
): ConvertedType {
  if (stored.type === 'enum') return convertedEnum(converter, stored);
  if (shown === 'array' || shown === 'object') {
    const anything = { ...ANYTHING, array: shown === 'array' };
    return { ...stored, shown: anything, ...probeObjectConverter(converter, stored) };
  }
  const keepsType = !shown || (shown === 'string' && isStillSpelt(converter, stored));
  const type = keepsType ? stored : { type: shown };
  // JSON has no bigint, so rows hold one as text.
  const inRows = shown === 'bigint' ? undefined : shown ? { type: shown } : ANYTHING;
  return { ...type, shown: inRows, ...probeConverter(converter, type, stored) };
}

const HELD_AS_TEXT = /^(uuid|decimal|bigint|date|time|inet|macaddr)$/;

/** Whether the text that rows show is still a value of the column's type. */
const isStillSpelt = (converter: Converter, stored: ValueType): boolean =>
  HELD_AS_TEXT.test(stored.type) &&
  shownSamples(converter, stored).every((one) => rankOf(stored.type, one) !== undefined);

function convertedEnum(converter: Converter, stored: ValueType): ConvertedType {
  const values = shownSamples(converter, stored) as EnumValue[];
  const arePlain = values.every((value) => typeof value === 'string' || typeof value === 'number');
  if (!arePlain || new Set(values).size < stored.values!.length)
    return { ...stored, shown: ANYTHING };
  const type = { type: 'enum', values } as const;
  // Each member is known with its stored value, so `to` is not needed.
  const to = (value: EnumValue): unknown => stored.values![values.indexOf(value)];
  return { ...type, ...probeConverter({ ...converter, to }, type, stored) };
}

const WORDS = 'Sample text';

/**
 * No filter's value is an object, so filters on a field that shows one are compared with the stored
 * value. That is of no use if the stored value hides the object's text, as a cipher does.
 */
export function probeObjectConverter(converter: Converter, { type }: ValueType): Converted {
  if (type !== 'string') return {};
  const { to, from } = guarded(converter, type, type);
  for (const sample of [{ value: WORDS }, [WORDS], WORDS]) {
    const stored = to(sample);
    if (stored === undefined) continue;
    const comesBack = Object.values(from(stored) ?? {})[0] === WORDS;
    const isSalted = isSaltedAt(to, sample, stored);
    if (isSalted || (comesBack && !String(stored).includes(WORDS)))
      return {
        conversion: { to, from, type, storedType: type, ...INCOMPARABLE, isSalted, isTried: true },
      };
  }
  return {};
}
