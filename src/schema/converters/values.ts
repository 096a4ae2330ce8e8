// The values on either side of a converter: which a column can store, and how two of them compare.
import { toInet } from '../../values/addresses.js';
import { asText } from '../../values/as-text.js';
import { toDate, toTime } from '../../values/dates.js';
import { toUuid } from '../../values/keywords.js';
import { toFloat } from '../../values/numbers.js';
import type { FieldType } from '../model.js';

export const isNumeric = (type: FieldType): boolean => /^(int|float|bigint|decimal)$/.test(type);
export const isTemporal = (type: FieldType): boolean => /^(date|datetime|time)$/.test(type);

/** Also true of another realm's dates. */
export const isDate = (value: unknown): value is Date =>
  Object.prototype.toString.call(value) === '[object Date]';

type Fit = (value: unknown, text: string) => unknown;

const asNumber: Fit = (value, text) => {
  if (typeof value === 'boolean') return Number(value);
  if (!Number.isFinite(toFloat(text))) return undefined;
  return typeof value === 'number' ? value : text;
};

const asInstant: Fit = (value) => {
  const instant = new Date(value as Date);
  const year = instant.getUTCFullYear();
  return year >= 1 && year <= 9999 ? instant : undefined;
};

/** A Date stands for a day by its midnight, in UTC or else in the host's zone. */
const asDay: Fit = (value, text) => {
  if (!isDate(value) || text.endsWith('T00:00:00.000Z')) return toDate(text.slice(0, 10));
  return toDate(asText(new Date(+value - value.getTimezoneOffset() * 60_000))!.slice(0, 10));
};

const FITS: Partial<Record<FieldType, Fit>> = {
  int: asNumber,
  float: asNumber,
  bigint: asNumber,
  decimal: asNumber,
  string: (value, text) => (typeof value === 'boolean' || isDate(value) ? value : text),
  boolean: (_, text) => (/^(true|false|0|1)$/.test(text) ? /true|1/.test(text) : undefined),
  uuid: (_, text) => toUuid(text),
  datetime: asInstant,
  date: asDay,
  time: (_, text) => toTime(text),
  inet: (_, text) => toInet(text),
};

/** The value in the form that is bound for a column of `type`. Undefined if the column cannot hold it. */
export function storable(type: FieldType, value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return /^(opaque|string)$/.test(type) ? value : undefined;
  const text = Number.isNaN(value) ? undefined : asText(value);
  if (text === undefined || text.includes('\0')) return undefined;
  return FITS[type] ? FITS[type](value, text) : typeof value === 'bigint' ? text : value;
}

/** A storable value as it is read back: drivers give exact numbers as text. */
export function asRead(type: FieldType, stored: unknown): unknown {
  if (!isNumeric(type)) return stored;
  return type === 'int' || type === 'float' ? Number(stored) : asText(stored);
}

/** Stands for a value in comparisons with others of its type. */
export type Rank = number | string;

const WITH_ZONE = /^\d{4}-\d\d-\d\dT.*(Z|[+-]\d\d:\d\d)$/;

/** Undefined if the value is not one of `type`. */
export function rankOf(type: FieldType, value: unknown): Rank | undefined {
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex');
  const text = asText(value);
  if (text === undefined) return undefined;
  if (isNumeric(type)) return toFloat(text);
  if (type === 'datetime') return WITH_ZONE.test(text) ? Date.parse(text) : undefined;
  if (type === 'string' || type === 'enum') return text;
  return asText(storable(type, value));
}

/** Negative, zero or positive. Fractions that differ only by the error of a multiplication are equal. */
export function compareRanks(one: Rank, other: Rank): number {
  if (typeof one === 'number' && typeof other === 'number') {
    const areWhole = Number.isInteger(one) && Number.isInteger(other);
    if (!areWhole && Math.abs(one - other) <= Math.abs(one) * 1e-14) return 0;
  }
  return one < other ? -1 : one > other ? 1 : 0;
}

export const isSameRank = (one: Rank | undefined, other: Rank | undefined): boolean =>
  one !== undefined && other !== undefined && compareRanks(one, other) === 0;

const DAYS = ['1969-12-31', '1999-09-30', '2001-02-09', '2001-02-13', '2001-10-01', '2030-01-02'];
const CLOCKS = ['00:05:00', '09:30:00', '09:30:07', '10:00:00', '13:00:00'];
const WHOLE = [-5000, -7, 0, 1, 2, 9, 10, 12, 99, 100, 3456, 123_457];
const FRACTIONS = [-0.25, 0.5, 1.25, 9.75];

/** Values in whose order the usual encodings differ: by sign, length, letter case, alphabet, and first or last part. */
export const SAMPLES: Partial<Record<FieldType, readonly unknown[]>> = {
  string: [
    ...['Az', 'By', 'Sample', 'Sample text', 'Zoë & Co', 'aZ', 'mX9', 'zA', 'Sample@Example.com'],
    ...['Aa0', 'Aa9', 'Aaa', 'Aam', 'Aan', 'Aas', 'Aat', 'Aaz'],
    ...['1234567890123456', 'abcdef12-3456-4789-8abc-def012345678', 'https://example.com/A'],
  ],
  int: WHOLE,
  float: [...WHOLE, ...FRACTIONS],
  bigint: WHOLE.map(String),
  decimal: [...WHOLE, ...FRACTIONS].map(String),
  boolean: [false, true],
  uuid: ['0f', '7a', 'f0'].map(([a, b]) => `${a!.repeat(8)}-0000-4000-8000-${b!.repeat(12)}`),
  objectId: ['0f', '7a', 'f0'].map((pair) => pair.repeat(12)),
  date: DAYS,
  datetime: [...DAYS.map((day) => `${day}T12:00`), ...CLOCKS.map((at) => `2001-02-13T${at}`)].map(
    (text) => new Date(`${text}Z`),
  ),
  time: CLOCKS,
  inet: ['10.0.0.2', '10.0.0.10', '192.168.0.1'],
  macaddr: ['08:00:2b:01:02:03', 'ff:00:00:00:00:01'],
};

/** Each call gives new Dates, which the app's code may change. */
export const copyOf = <T>(value: T): T => (isDate(value) ? (new Date(value) as T) : value);
