import { isDeepStrictEqual } from 'node:util';
import { asText, isPlainObject } from '../../values/as-text.js';
import type { Field, FieldType } from '../model.js';
import { attempt } from './attempt.js';

type Convert = (value: never) => unknown;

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

/** A converter may give a piece of SQL instead, whose result only the database knows. */
const isStorable = (value: unknown): boolean =>
  typeof value === 'object'
    ? ArrayBuffer.isView(value) ||
      Array.isArray(value) ||
      isPlainObject(value) ||
      asText(value) !== undefined
    : value !== undefined && typeof value !== 'function';

/** A pair of converters is a mask if it shows as one two values that it stores apart. */
export function maskOfConverters(type: FieldType, to: Convert, from: Convert): Field['mask'] {
  const trips = (NEIGHBOURS[type] ?? []).flatMap((value) => {
    const stored = attempt(() => to(value as never));
    const shown = isStorable(stored) ? attempt(() => from(stored as never)) : undefined;
    // Nothing, an object or a failed parse says only that the sample did not suit.
    const isValue = typeof shown === 'string' || Number.isFinite(Number(shown ?? NaN));
    return isValue && !Array.isArray(shown) ? [{ stored, shown }] : [];
  });
  const isLossy = trips.some((one) =>
    trips.some(
      (other) =>
        isDeepStrictEqual(one.shown, other.shown) && !isDeepStrictEqual(one.stored, other.stored),
    ),
  );
  return isLossy ? 'always' : undefined;
}
