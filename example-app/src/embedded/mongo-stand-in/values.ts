import { mongo } from 'mongoose';

export type Document = Record<string, unknown>;

// mingo knows no BSON types, so each becomes a tagged text that sorts as the value does.
const TAG = '\uf8ff';
const [DECIMALS, BIAS] = [70, 10n ** 140n];

function sortable(number: string): string {
  const [, whole = '', fraction = '', exponent = '0'] = /^(-?\d+)\.?(\d*)(?:E(.*))?$/.exec(number)!;
  return String(
    BigInt(whole + fraction) * 10n ** BigInt(DECIMALS + Number(exponent) - fraction.length) +
      BIAS * 5n,
  );
}

function unsortable(text: string): string {
  const scaled = BigInt(text) - BIAS * 5n;
  const digits = String(scaled < 0n ? -scaled : scaled).padStart(DECIMALS + 1, '0');
  return (
    (scaled < 0n ? '-' : '') +
    `${digits.slice(0, -DECIMALS)}.${digits.slice(-DECIMALS)}`.replace(/\.?0+$/, '')
  );
}

/** Binary data sorts by its length, then by its subtype, then by its bytes. */
function binaryText(value: unknown): string {
  const binary = value as mongo.Binary;
  const [length, subtype] = [binary.length(), binary.sub_type].map((n) =>
    String(n).padStart(8, '0'),
  );
  return `${length}-${subtype}-${mongo.Binary.prototype.toString.call(binary, 'hex')}`;
}

function binaryOf(text: string): mongo.Binary {
  const [, subtype, hex] = text.split('-');
  return mongo.Binary.createFromHexString(hex!, Number(subtype));
}

const CODECS: Readonly<
  Record<string, readonly [(value: unknown) => string, (text: string) => unknown]>
> = {
  Long: [(value) => sortable(String(value)), (text) => mongo.Long.fromString(unsortable(text))],
  Decimal128: [
    (value) => sortable(String(value)),
    (text) => mongo.Decimal128.fromString(unsortable(text)),
  ],
  ObjectId: [String, (text) => new mongo.ObjectId(text)],
  Binary: [binaryText, binaryOf],
};

export function isDocument(value: unknown): value is Document {
  return (
    Object.prototype.toString.call(value) === '[object Object]' &&
    !('_bsontype' in (value as object))
  );
}

function mapped(
  value: unknown,
  map: (leaf: unknown, key?: string) => unknown,
  key?: string,
): unknown {
  if (Array.isArray(value)) return value.map((item) => mapped(item, map));
  if (!isDocument(value)) return map(value, key);
  const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return Object.fromEntries(entries.map(([name, inner]) => [name, mapped(inner, map, name)]));
}

export const copyOf = (document: Document): Document =>
  mapped(document, (leaf) => leaf) as Document;

export function fromWire(document: Document): Document {
  return mapped(document, (value, key) => {
    // MongoDB's regular expressions go by code point.
    if (key === '$regex') return new RegExp(value as string, 'u');
    const type = (value as { _bsontype?: string } | null)?._bsontype ?? '';
    return CODECS[type] ? `${TAG}${type}:${CODECS[type][0](value)}` : value;
  }) as Document;
}

export function toWire(document: Document): Document {
  return mapped(document, (value) => {
    const [type = '', text] =
      typeof value === 'string' && value[0] === TAG ? value.slice(1).split(':') : [];
    return text ? CODECS[type]![1](text) : value;
  }) as Document;
}

export function valueAt(document: Document, path: string): unknown {
  return (
    path
      .split('.')
      .reduce<unknown>((value, name) => (value as Document | undefined)?.[name], document) ?? null
  );
}

/** MongoDB's name for each type, in the order that the types sort. */
const TYPE_NAMES: Readonly<Record<string, string>> = {
  Null: 'null',
  Number: 'double',
  Long: 'long',
  Decimal128: 'decimal',
  String: 'string',
  Object: 'object',
  Binary: 'binData',
  ObjectId: 'objectId',
  Boolean: 'bool',
  Date: 'date',
};
const TYPES_IN_ORDER = Object.values(TYPE_NAMES);

export function typeOf(value: unknown): string {
  const isTagged = typeof value === 'string' && value[0] === TAG;
  const kind = isTagged
    ? value.slice(1, value.indexOf(':'))
    : Object.prototype.toString.call(value).slice(8, -1);
  return TYPE_NAMES[kind] ?? 'array';
}

export const typeRank = (value: unknown): number => TYPES_IN_ORDER.indexOf(typeOf(value));

/** The sum of plain numbers is one too. With a long or a decimal among them, it is a decimal. */
export function sumOf(numbers: readonly unknown[]): unknown {
  if (numbers.every((one) => typeof one === 'number')) return numbers.reduce((a, b) => a + b, 0);
  const scaled = (one: unknown): bigint =>
    BigInt(typeof one === 'string' ? one.split(':')[1]! : sortable(String(one))) - BIAS * 5n;
  return `${TAG}Decimal128:${numbers.reduce<bigint>((sum, one) => sum + scaled(one), BIAS * 5n)}`;
}
