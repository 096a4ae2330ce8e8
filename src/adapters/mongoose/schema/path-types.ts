import { mongo, type SchemaType } from 'mongoose';
import type { FilterValue } from '../../../ast/nodes.js';
import type { EnumValue, Field, FieldType, ValueType } from '../../../schema/model.js';
import { asText, isPlainObject } from '../../../values/as-text.js';

const TYPES: Readonly<Record<string, FieldType>> = {
  String: 'string',
  Number: 'float',
  Double: 'float',
  Int32: 'int',
  BigInt: 'bigint',
  Decimal128: 'decimal',
  Boolean: 'boolean',
  Date: 'datetime',
  ObjectId: 'objectId',
  ObjectID: 'objectId',
  UUID: 'uuid',
};

export const itemOf = (type: SchemaType): SchemaType | undefined =>
  type.instance === 'Array' ? type.getEmbeddedSchemaType() : undefined;

/** A path may say what Mongoose has no type for: `dateOnly: true`, or a decimal's `scale`. */
export function typeOfPath(path: SchemaType): ValueType & Pick<Field, 'array'> {
  const item = itemOf(path);
  if (item) {
    const each = typeOfPath(item);
    return each.array || each.type === 'opaque' ? { type: 'opaque' } : { ...each, array: true };
  }
  const { enumValues: values } = path as { enumValues?: (EnumValue | null)[] };
  const members = (
    values ?? (Array.isArray(path.options.enum) ? (path.options.enum as EnumValue[]) : [])
  ).filter((value) => value !== null);
  const { dateOnly, scale } = path.options as { dateOnly?: boolean; scale?: number };
  const type = TYPES[path.instance] ?? 'opaque';
  if (members.length > 0 && /^(string|float|int)$/.test(type))
    return { type: 'enum', values: members };
  if (/^(Buffer|Union)$/.test(path.instance)) return { type, sortable: true };
  return type === 'datetime' && dateOnly ? { type: 'date' } : { type, scale };
}

const MOST_DIGITS = 34;

/** No stored decimal has more digits, so a longer one need only fall on the right side of them. */
function toDecimal(text: string): unknown {
  const start = text.search(/[1-9]/);
  const isLong =
    start >= 0 && text.slice(start).replace('.', '').replace(/0+$/, '').length > MOST_DIGITS;
  return isLong ? Number(text) : mongo.Decimal128.fromString(text);
}

const TO_BSON: Partial<Record<FieldType, (text: string) => unknown>> = {
  // A sum may be too large for a long.
  bigint: (text) =>
    BigInt.asIntN(64, BigInt(text)) === BigInt(text)
      ? mongo.Long.fromString(text)
      : toDecimal(text),
  decimal: toDecimal,
  objectId: (text) => new mongo.ObjectId(text),
  uuid: (text) => new mongo.UUID(text),
  date: (text) => new Date(`${text}T00:00:00Z`),
};

export function toBson({ type }: ValueType, value: FilterValue): unknown {
  return TO_BSON[type]?.(value as string) ?? value;
}

export function fromBson(field: Field, cell: unknown): unknown {
  if (cell === null || cell === undefined) return null;
  if (field.array && Array.isArray(cell)) return cell.map((item) => fromBson(field, item));
  if (!TO_BSON[field.type] || isPlainObject(cell)) return cell;
  const text = asText(cell)!;
  return field.type === 'date'
    ? text.replace(/T.*/, '')
    : field.type === 'decimal'
      ? withoutExponent(text)
      : text;
}

/** Decimal128 writes `0.0000001` as `1E-7`. */
function withoutExponent(text: string): string {
  const [, sign, whole, fraction = '', exponent] =
    /^(-?)(\d+)(?:\.(\d+))?E([+-]\d+)$/.exec(text) ?? [];
  if (!whole) return text;
  const [digits, point] = [whole + fraction, whole.length + Number(exponent)];
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  return (
    sign +
    (point >= digits.length
      ? digits.padEnd(point, '0')
      : `${digits.slice(0, point)}.${digits.slice(point)}`)
  );
}
