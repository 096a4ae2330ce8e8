import { isDeepStrictEqual } from 'node:util';
import type { Conversion, Field, FieldType, ValueType } from '../model.js';
import { asRead, isNumeric } from './values.js';

/** Values that differ at the start, in the middle or at the end. */
const NEIGHBOURS: Partial<Record<FieldType, readonly unknown[]>> = {
  string: [
    ...['1234567890123456', '2234567890123456', '1234567990123456', '1234567890123457'],
    ...['sample@example.com', 'simple@example.com'],
  ],
  int: [123_457, 223_457, 123_458],
  float: [123_457, 223_457, 123_458],
  bigint: ['123457', '223457', '123458'],
  decimal: ['123457', '223457', '123458'],
  date: ['2001-02-13', '2002-02-13', '2001-02-14'],
  datetime: ['2001-02-13', '2002-02-13', '2001-02-14'].map((day) => new Date(`${day}T12:00Z`)),
  inet: ['10.11.12.13', '10.11.12.14'],
};

/** A `from` that rounds shows these as one. */
const FINE = [12.341, 12.342];

/** A converter is a mask if it shows as one two values that it stores apart. Neither function may throw. */
export function maskOfConverter(
  { to, from }: Pick<Conversion, 'to' | 'from'>,
  shown: FieldType,
  { type, scale = 0 }: ValueType,
): Field['mask'] {
  const hasFractions = isNumeric(shown) && (type === 'float' || (type === 'decimal' && scale > 2));
  const fine = hasFractions ? FINE.map((one) => asRead(shown, one)) : [];
  const trips = [...(NEIGHBOURS[shown] ?? []), ...fine].flatMap((value) => {
    const stored = to(value);
    const back = stored === undefined ? undefined : from(stored);
    // Nothing, an object or a failed parse says only that the sample did not suit.
    const isValue = typeof back === 'string' || Number.isFinite(Number(back ?? NaN));
    return isValue && !Array.isArray(back) ? [{ stored, back }] : [];
  });
  const isLossy = trips.some((one) =>
    trips.some(
      (other) =>
        isDeepStrictEqual(one.back, other.back) && !isDeepStrictEqual(one.stored, other.stored),
    ),
  );
  return isLossy ? 'always' : undefined;
}
