// A test of the value that a row shows, where MongoDB compares the stored one otherwise: under a
// collation, or in a document that is older than its schema.
import { mongo } from 'mongoose';
import { storedForms } from '../../../back-end/converted-operands.js';
import { testerOf } from '../../../memory/compare.js';
import { typedValue } from '../../../memory/typed-value.js';
import type { FieldTest, NullTest } from '../../../plan/plan.js';
import { patternRegex } from '../../../plan/text/pattern-regex.js';
import type { Field, FieldType } from '../../../schema/model.js';
import type { Document, MongoField } from '../schema/mongoose-model.js';

type Test = FieldTest | NullTest;

const DAY = 86_400_000;
const NUMBERS = ['double', 'int', 'long'];
const OTHERS = ['decimal', 'string', 'object', 'binData', 'objectId', 'bool', 'date', 'timestamp'];

const STORED_AS: Partial<Record<FieldType, readonly string[]>> = {
  string: ['string'],
  int: NUMBERS,
  float: NUMBERS,
  bigint: NUMBERS,
  decimal: [...NUMBERS, 'decimal'],
  boolean: ['bool'],
  uuid: ['binData'],
  objectId: ['objectId'],
  date: ['date'],
  datetime: ['date'],
};

const typesOf = ({ type, values }: Field): readonly string[] =>
  STORED_AS[type] ?? (typeof values?.[0] === 'number' ? NUMBERS : ['string']);

/** `plain` writes the test of the stored value. */
export function asShown(test: Test, path: string, plain: (test: Test) => Document): Document {
  const exact = exactly(test, path, plain);
  const odd = [
    ...(test.kind === 'null' ? [] : otherTypes(test.ref.field, path)),
    ...defaulted(test, path),
  ];
  if (odd.length === 0) return exact;
  return test.asShown!.otherwise ? { $or: [exact, ...odd] } : { $and: [exact, { $nor: odd }] };
}

function exactly(test: Test, path: string, plain: (test: Test) => Document): Document {
  const { field } = test.ref;
  if (test.kind === 'null' || test.kind === 'match') return plain(test);
  // Rows show only the day of a time that is stored in a path for days.
  const isDay = field.type === 'date' && !field.array;
  const endOf = (day: unknown): Date => new Date(Date.parse(day as string) + DAY - 1);
  if (test.kind === 'compare') {
    const isToEnd = isDay && (test.comparison === 'gt' || test.comparison === 'lte');
    return isToEnd ? { [path]: { [`$${test.comparison}`]: endOf(test.value) } } : plain(test);
  }
  // The field of a single text has a `match` beside this test.
  const isText = (field.type === 'enum' || field.array) && typesOf(field)[0] === 'string';
  if (!isDay && !isText) return plain(test);
  const spelt = (text: unknown): Document => ({
    [path]: { $regex: patternRegex([{ kind: 'text', text: String(text) }], false) },
  });
  const each = test.values.map((value): Document => {
    if (isDay) return { [path]: { $gte: new Date(value as string), $lte: endOf(value) } };
    return { $or: (field.conversion ? storedForms(field, value) : [value]).map(spelt) };
  });
  const found = { [test.kind === 'overlap' && test.needs === 'all' ? '$and' : '$or']: each };
  if (test.negated)
    return { $nor: [found, plain({ kind: 'null', ref: test.ref, negated: false })] };
  return isDay ? found : { $and: [plain(test), found] };
}

/** Rows may show such a value in the field's own type, or JavaScript may convert it. */
function otherTypes(field: Field, path: string): Document[] {
  const own = typesOf(field);
  const isFilled = { $nor: [{ [path]: { $eq: null } }] };
  const isList = { [path]: { $type: 'array' } };
  const odd: Document[] = [
    { [path]: { $type: [...NUMBERS, ...OTHERS].filter((type) => !own.includes(type)) } },
    field.array ? { $and: [isFilled, { $nor: [isList] }] } : isList,
  ];
  if (field.array || !/^(float|decimal)$/.test(field.type)) return odd;
  // NaN is the one number that is in no range.
  const least = field.type === 'float' ? -Infinity : mongo.Decimal128.fromString('-Infinity');
  return [...odd, { $and: [isFilled, { $nor: [{ [path]: { $gte: least } }] }] }];
}

/** A plain row has null for a missing path, and a document has the path's default. */
function defaulted({ ref: { field }, asShown }: Test, path: string): Document[] {
  const given: unknown = (field as MongoField).schemaType?.options.default;
  if (given === undefined || given === null) return [];
  const isMissing = [{ [path]: { $exists: false } }];
  try {
    const passes = testerOf(asShown!.test);
    return passes(typedValue(field, given)) === passes(null) ? [] : isMissing;
  } catch {
    // It is a function, or has another type.
    return isMissing;
  }
}
