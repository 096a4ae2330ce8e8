import { inspect } from 'node:util';
import type { Field, FieldType } from '../schema/model.js';
import { toInet, toMacAddress } from '../values/addresses.js';
import { asText } from '../values/as-text.js';
import { toDate, toDateTime, toTime } from '../values/dates.js';
import { toBoolean, toObjectId, toUuid } from '../values/keywords.js';
import { toBigint, toDecimal, toFloat } from '../values/numbers.js';

/** Gives undefined for a value that the type cannot have. */
type Converter = (value: unknown, field: Field) => unknown;

const fromText =
  (convert: (text: string) => unknown): Converter =>
  (value) => {
    const text = asText(value);
    return text === undefined ? undefined : convert(text);
  };

const isDate = (value: unknown): value is Date => typeof (value as Date).getTime === 'function';

const number: Converter = (value, field) =>
  typeof value === 'number' && !Number.isNaN(value) ? value : fromText(toFloat)(value, field);

/** A decimal is rounded to the field's scale, as in a column, so that a filter finds what rows show. */
const decimal: Converter = (value, { scale }) => {
  const given = asText(value) ?? '';
  const text = /^-?\d+(\.\d+)?$/.test(given) ? given : toDecimal(given);
  return text === undefined || scale === undefined ? text : roundedTo(scale, text);
};

function roundedTo(scale: number, text: string): string {
  const [whole, fraction = ''] = text.replace('-', '').split('.');
  if (fraction.length <= scale) return text;
  const units = BigInt(whole + fraction.slice(0, scale)) + (fraction[scale]! >= '5' ? 1n : 0n);
  const digits = String(units).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return toDecimal(
    `${text[0] === '-' ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}0`,
  )!;
}

/** A day is its midnight, and a time with no offset is in UTC. Microseconds are kept, as text. */
function time(text: string): Date | string | undefined {
  const parsed = toDateTime(text, 'UTC');
  if (typeof parsed !== 'string') return parsed;
  const fine = `${parsed.slice(0, -1).padEnd(26, '0').slice(0, 26)}Z`;
  return parsed.endsWith('Z') && !fine.endsWith('000Z') ? fine : new Date(parsed);
}

const CONVERTERS: Record<FieldType, Converter> = {
  string: (value) => (typeof value === 'boolean' ? undefined : asText(value)),
  int: (value, field) => [number(value, field)].find(Number.isSafeInteger),
  float: number,
  bigint: fromText((text) => toBigint(text)?.toString()),
  decimal,
  boolean: (value, field) =>
    typeof value === 'boolean' ? value : fromText(toBoolean)(value, field),
  // A value that the enum does not declare is kept, and sorts after those that it does.
  enum: (value, { values }) =>
    values!.find((member) => String(member) === asText(value)) ??
    (typeof value === 'object' ? undefined : value),
  uuid: fromText(toUuid),
  objectId: fromText(toObjectId),
  date: fromText((text) => toDate(text.replace(/T00:00:00(\.0+)?Z?$/, ''))),
  datetime: (value, field) =>
    isDate(value) && !Number.isNaN(value.getTime()) ? value : fromText(time)(value, field),
  time: fromText(toTime),
  inet: fromText(toInet),
  macaddr: fromText(toMacAddress),
  opaque: (value) => value,
};

/** A property of a row, in the form that filters have it. JSON's forms are taken too. */
export function typedValue(field: Field, value: unknown): unknown {
  if (!field.array || value === null || value === undefined) return single(field, value);
  if (Array.isArray(value)) return value.map((item) => single(field, item));
  throw wrongType(field, value, 'an array');
}

function single(field: Field, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  const converted = CONVERTERS[field.type](value, field);
  if (converted === undefined) throw wrongType(field, value, `of the type ${field.type}`);
  return converted;
}

function wrongType({ name }: Field, value: unknown, wanted: string): Error {
  const shown = inspect(value, { depth: -1, maxStringLength: 40 });
  return new TypeError(`A row has ${shown} as its "${name}", which must be ${wanted}`);
}
