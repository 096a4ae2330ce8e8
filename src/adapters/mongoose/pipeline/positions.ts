import { mongo } from 'mongoose';
import { isPlainInstant } from '../../../plan/filter/instants.js';
import type { Compare } from '../../../plan/plan.js';
import type { Field, FieldType } from '../../../schema/model.js';
import { asText } from '../../../values/as-text.js';
import type { Document } from '../schema/mongoose-model.js';
import { fromBson, toBson } from '../schema/path-types.js';

/** MongoDB sorts values by these groups of types first, and compares only within a group. */
const TYPE_GROUPS = [
  {
    types: ['double', 'int', 'long', 'decimal'],
    kinds: /^(Number|BigInt|Double|Int32|Long|Decimal128)$/,
  },
  { types: ['string'], kinds: /^String$/ },
  { types: ['object'], kinds: /^Object$/ },
  { types: ['binData'], kinds: /^Binary$/ },
  { types: ['objectId'], kinds: /^ObjectId$/ },
  { types: ['bool'], kinds: /^Boolean$/ },
  { types: ['date'], kinds: /^Date$/ },
  { types: ['timestamp'], kinds: /^Timestamp$/ },
];

const kindOf = (value: unknown): string =>
  (value as { _bsontype?: string })._bsontype ?? Object.prototype.toString.call(value).slice(8, -1);

/** Marks a stored value of an unexpected type. No valid value starts with this character. */
const OTHER_TYPE = '\0';

const isKind = (kinds: RegExp) => (cell: unknown) => kinds.test(kindOf(cell));
const isTime = (cell: unknown): boolean => isPlainInstant(cell as Date);

/** Whether a stored value comes back the same from its field's usual form. */
const IS_USUAL: Record<FieldType, (cell: unknown, field: Field) => boolean> = {
  string: (cell) => typeof cell === 'string' && !cell.startsWith(OTHER_TYPE),
  int: Number.isInteger,
  float: Number.isFinite,
  // A computed sum of longs is a decimal.
  bigint: (cell, { computed }) =>
    computed !== undefined || Number.isSafeInteger(cell) || /^(BigInt|Long)$/.test(kindOf(cell)),
  decimal: isKind(/^Decimal128$/),
  boolean: isKind(/^Boolean$/),
  enum: (cell, { values }) => values!.includes(cell as string),
  uuid: (cell) => (cell as mongo.Binary).sub_type === mongo.Binary.SUBTYPE_UUID,
  objectId: isKind(/^ObjectId$/),
  date: (cell) => isTime(cell) && Number(cell) % 86_400_000 === 0,
  datetime: isTime,
  time: isKind(/^String$/),
  inet: isKind(/^String$/),
  macaddr: isKind(/^String$/),
  opaque: () => false,
};

/** A `position` cell. Documents may be older than their schema, and hold any type. */
export function toPosition(field: Field, cell: unknown): unknown {
  if (cell === null || cell === undefined) return null;
  if (!IS_USUAL[field.type](cell, field))
    return OTHER_TYPE + mongo.BSON.EJSON.stringify({ cell }, { relaxed: false });
  return field.type === 'datetime' ? asText(cell) : fromBson(field, cell);
}

/** The value that a comparison is with. */
export function operandOf({ ref, value, stored }: Compare): unknown {
  const isOtherType = stored && typeof value === 'string' && value.startsWith(OTHER_TYPE);
  if (!isOtherType) return toBson(ref.field, value);
  return (mongo.BSON.EJSON.parse(value.slice(1), { relaxed: false }) as Document).cell;
}

/** The condition on a field for the values of other types that sort after the operand, or before it. */
export function ofOtherType(test: Compare): Document {
  const operand = operandOf(test);
  const kind = kindOf(operand);
  const at = TYPE_GROUPS.findIndex(({ kinds }) => kinds.test(kind));
  if (at < 0) throw new Error(`A walk cannot advance past the ${kind} in "${test.ref.field.name}"`);
  const isUpwards = test.comparison === 'gt';
  // NaN is like a type of its own, below the numbers.
  if (at === 0 && Number.isNaN(Number(String(operand))))
    return isUpwards ? { $nin: [NaN, null] } : { $in: [] };
  const groups = isUpwards ? TYPE_GROUPS.slice(at + 1) : TYPE_GROUPS.slice(0, at);
  if (groups.length === 0) return { $in: at === 0 ? [NaN] : [] };
  return { $type: groups.flatMap(({ types }) => types) };
}
