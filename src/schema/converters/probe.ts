// A converter does not say what it does to a column's values, so it is tried once, on samples.
import { isDeepStrictEqual } from 'node:util';
import type { Conversion, Field, FieldType, ValueType } from '../model.js';
import { attempt } from '../probes/attempt.js';
import { throughNumbers } from './bits.js';
import type { Converter } from './converter.js';
import { dayShownBy, inverseOf } from './inverses.js';
import { maskOfConverter } from './masks.js';
import {
  asRead,
  compareRanks,
  copyOf,
  isDate,
  isNumeric,
  isSameRank,
  isTemporal,
  rankOf,
  SAMPLES,
  storable,
  type Rank,
} from './values.js';

export type Converted = Pick<Field, 'conversion' | 'isConverted' | 'mask'>;

type Stored = ValueType & { readonly epochStep?: number; readonly isBits?: boolean };
type Functions = Pick<Conversion, 'to' | 'from'>;

/** A sample on its way to the column and back. */
interface Trip {
  readonly sample: unknown;
  readonly stored: unknown;
  readonly shown: unknown;
}

/** What can be asked of a field of the type `shown`, which `converter` keeps in a column of the type `stored`. */
export function probeConverter(own: Converter, shown: ValueType, stored: Stored): Converted {
  const converter = stored.isBits ? throughNumbers(own) : own;
  const { type } = shown;
  const given = guarded(converter, type, stored.type);
  const mask = maskOfConverter(given, type, stored);
  // A filter that names a masked field is about its stored value, so what rows show does not count.
  let conversion = judged(mask ? { ...given, from: () => undefined } : given, shown, stored);
  const inverse = !conversion.keepsEquality && inverseOf(given.from, stored.type);
  if (inverse)
    conversion = judged(guarded({ ...converter, to: inverse }, type, stored.type), shown, stored);
  return { conversion, mask, isConverted: !keepsArithmetic(conversion, type, stored) };
}

/** For a column that is not compared, because the type that it shows is not known. */
export function maskOfReader(
  from: Converter['from'],
  stored: ValueType,
  to: Converter['to'] = (value) => value,
): Field['mask'] {
  return maskOfConverter(guarded({ to, from }, stored.type, stored.type), stored.type, stored);
}

/** The two functions, giving undefined where they fail or where the column cannot hold the result. */
export function guarded(converter: Converter, shown: FieldType, stored: FieldType): Functions {
  const from = (value: unknown): unknown =>
    attempt(() => converter.from(asRead(stored, copyOf(value)) as never)) ?? undefined;
  const to = (value: unknown): unknown => {
    const day = stored === 'date' && shown === 'datetime' && dayShownBy(from, value as Date);
    return storable(stored, day || attempt(() => converter.to(copyOf(value) as never)));
  };
  return { to, from };
}

/** Three tries, so that a converter which reads the clock is not taken for salted now and then. */
export function isSaltedAt(to: Functions['to'], value: unknown, stored = to(value)): boolean {
  const again = to(value);
  return !isDeepStrictEqual(stored, again) && !isDeepStrictEqual(again, to(value));
}

/** No stored value can be found, ordered or read as text. */
export const INCOMPARABLE = {
  showsStored: false,
  keepsEquality: false,
  order: 'unknown',
  text: 'changed',
} as const;

function judged(functions: Functions, field: ValueType, { type: storedType }: Stored): Conversion {
  const { to, from } = functions;
  // Rows may show text in a format of their own, which only `from` knows.
  const fromStored = (SAMPLES[storedType] ?? []).map((stored) => ({ stored, shown: from(stored) }));
  const ownForms = field.type === 'string' && storedType !== 'string' ? fromStored : [];
  const type = spelledType(field.type, storedType, ownForms);
  const common = { ...functions, type, storedType };

  const trips: Trip[] = [];
  for (const sample of [...ownForms.flatMap(({ shown }) => shown ?? []), ...samplesOf(field)]) {
    const stored = to(sample);
    if (stored === undefined) continue;
    if (!trips[0] && isSaltedAt(to, sample, stored))
      return { ...common, ...INCOMPARABLE, isSalted: true, isTried: true };
    trips.push({ sample, stored, shown: from(stored) });
  }

  const storedRank = (stored: unknown): Rank | undefined => rankOf(storedType, stored);
  // Where `to` takes no sample, as when it validates, `from` may still tell that it changes nothing.
  const pairs = (trips[0] ? trips : fromStored).filter(({ shown }) => shown !== undefined);
  const always = (test: (stored: unknown, shown: unknown) => boolean): boolean =>
    pairs.length > 0 && pairs.every(({ stored, shown }) => test(stored, shown));
  const showsStored =
    (field.type === storedType || (isNumeric(field.type) && isNumeric(storedType))) &&
    always((stored, shown) => isSameRank(storedRank(stored), storedRank(shown)));
  const keepsLetters =
    storedType === 'string' &&
    always((stored, shown) => String(stored).toLowerCase() === String(shown).toLowerCase());

  // Samples mean nothing to some converters, so a few that do not come back prove nothing.
  const returned = trips.filter(
    ({ shown }) => field.values?.includes(shown as string) ?? rankOf(type, shown) !== undefined,
  );
  const lost = returned.filter(
    ({ stored, shown }) =>
      (type === 'string' && (typeof shown === 'boolean' || isDate(shown))) ||
      !isSameRank(storedRank(stored), storedRank(to(asFilterValue(field.type, shown)))),
  );
  const mayBeLost = type === 'boolean' || type === 'enum' ? 0 : returned.length / 2;
  const keepsEquality = showsStored || lost.length <= mayBeLost;
  const isOrdered = showsStored || type === 'enum' || (type === 'opaque' && trips.length > 0);
  return {
    ...common,
    isSalted: false,
    isTried: trips.length > 0,
    showsStored,
    keepsEquality,
    order: isOrdered ? 'kept' : orderOf(trips, type, storedType),
    text: showsStored ? 'kept' : keepsLetters ? 'recased' : 'changed',
    units: showsStored ? 1 : unitsOf(to, field.type),
    encoding: showsStored ? undefined : trips.map(({ stored }) => storedRank(stored)).join(),
  };
}

function samplesOf({ type, values, min = -Infinity, max = Infinity }: ValueType): unknown[] {
  const isInRange = (one: unknown): boolean => Number(one) >= min && Number(one) <= max;
  // Bytes of an unknown type are most often a text's.
  return (values ?? SAMPLES[type === 'opaque' ? 'string' : type] ?? []).filter(
    (one) => !isNumeric(type) || isInRange(one),
  );
}

/**
 * Text that spells a stored number is compared as that number. Text that spells a stored time may
 * do so in any format, so only the database compares it.
 */
function spelledType(
  type: FieldType,
  stored: FieldType,
  forms: readonly { shown: unknown }[],
): FieldType {
  if (type !== 'string') return type;
  if (isTemporal(stored)) return 'opaque';
  const areNumbers = forms.every(({ shown }) => rankOf('float', shown) !== undefined);
  return isNumeric(stored) && areNumbers ? 'decimal' : type;
}

/** What a filter's value is, if a client sends the value that a row shows. */
const asFilterValue = (type: FieldType, shown: unknown): unknown =>
  type === 'enum' ? shown : asRead(type, storable(type, shown));

function orderOf(trips: readonly Trip[], type: FieldType, stored: FieldType): Conversion['order'] {
  const ranked = (side: 'sample' | 'shown'): (readonly [Rank, Rank])[] =>
    trips.flatMap((trip) => {
      const [one, other] = [rankOf(type, trip[side]), rankOf(stored, trip.stored)];
      return one === undefined || other === undefined ? [] : [[one, other] as const];
    });
  const isCrossed = (ranks: ReturnType<typeof ranked>): boolean =>
    ranks.some(([a, b]) => ranks.some(([c, d]) => compareRanks(a, c) * compareRanks(b, d) < 0));
  // Ranks of text say nothing of the order of the numbers that a text field shows.
  const showsOtherType = type === 'string' && trips.some(({ shown }) => typeof shown === 'number');
  if (showsOtherType) return 'changed';
  // Text that names a stored number, as a state does, may well be meant to have that number's order.
  if (isCrossed(ranked('shown')))
    return type === 'string' && isNumeric(stored) ? 'unknown' : 'changed';
  const sent = ranked('sample');
  return new Set(sent.map(([, rank]) => rank)).size > 1 && !isCrossed(sent) ? 'kept' : 'unknown';
}

function unitsOf(to: Functions['to'], type: FieldType): number | undefined {
  if (!isNumeric(type)) return undefined;
  const at = (value: number): number => Number(to(asRead(type, value)));
  const units = at(1);
  const fits = (value: number): boolean => Math.abs(at(value) - value * units) <= units * 1e-9;
  return units > 0 && [0, 12, 3456].every(fits) ? units : undefined;
}

/** Whether sums, extremes and buckets of the stored values are those of the shown ones. */
function keepsArithmetic(conversion: Conversion, type: FieldType, stored: Stored): boolean {
  const { to, units, showsStored, keepsEquality } = conversion;
  if (!isNumeric(type) && !isTemporal(type)) return true;
  if (!keepsEquality) return false;
  if (type === 'float') return isNumeric(stored.type) && units !== undefined;
  if (isNumeric(type)) return stored.type === type && units === 1;
  const sample = SAMPLES[type]![1];
  if (stored.epochStep) return Number(to(sample)) * stored.epochStep === rankOf(type, sample);
  return stored.type === type && (showsStored || rankOf(type, to(sample)) === rankOf(type, sample));
}
