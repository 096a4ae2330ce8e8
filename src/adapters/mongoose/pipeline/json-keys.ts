import type { JsonKeyType } from '../../../ast/json-types.js';
import type { FieldRef, Leaf } from '../../../plan/plan.js';
import { DAY_PATTERN } from '../../../values/day-pattern.js';
import type { Document, MongoField } from '../schema/mongoose-model.js';
import { fieldMatch } from './match.js';

const VALUE = '$$value';
const LARGEST = Number.MAX_VALUE;

const hasType = (value: string, ...types: string[]): Document => ({
  $in: [{ $type: value }, types],
});
const only = (test: Document, value: unknown): Document => ({ $cond: [test, value, null] });

const isFinite = { $and: [{ $gte: [VALUE, -LARGEST] }, { $lte: [VALUE, LARGEST] }] };
const isDay = { $regexMatch: { input: VALUE, regex: `${DAY_PATTERN}(?![\\s\\S])` } };
const hasOnlyTexts = {
  $allElementsTrue: [{ $map: { input: VALUE, in: hasType('$$this', 'string') } }],
};

const TYPED: Record<JsonKeyType, Document> = {
  string: only(hasType(VALUE, 'string'), VALUE),
  float: only(hasType(VALUE, 'int', 'long', 'double'), only(isFinite, { $toDouble: VALUE })),
  boolean: only(hasType(VALUE, 'bool'), VALUE),
  date: only(hasType(VALUE, 'string'), only(isDay, { $dateFromString: { dateString: VALUE } })),
  'string[]': only(hasType(VALUE, 'array'), only(hasOnlyTexts, VALUE)),
};

const withValue = (value: unknown, expression: unknown): Document => ({
  $let: { vars: { value }, in: expression },
});

/** A dotted path would go through arrays, and cannot hold every key. */
const memberOf = (json: unknown, key: string): Document =>
  withValue(
    json,
    only(hasType(VALUE, 'object'), { $getField: { field: { $literal: key }, input: VALUE } }),
  );

/** The value at `keys` inside the field at `path`, or null unless it has that type. */
export const jsonValueAt = (path: string, keys: readonly string[], type: JsonKeyType): Document =>
  withValue(keys.reduce<unknown>(memberOf, `$${path}`), TYPED[type]);

const fitsPath = (key: string): boolean => /^(?!__proto__$)[\p{L}\p{N}_ -]+$/u.test(key);

/** Past this, a stored long may differ from the double that it reads as. */
const isExact = (value: unknown): boolean => Math.abs(value as number) < 2 ** 53;

function isPlainTest(test: Leaf & { readonly ref: FieldRef }): boolean {
  if (test.kind === 'null' || test.kind === 'overlap' || ('stored' in test && test.stored))
    return false;
  if (test.kind === 'compare' ? test.comparison === 'ne' || test.ofOtherType : test.negated)
    return false;
  const { type } = test.ref.field;
  if (type !== 'float') return type !== 'date';
  return test.kind === 'in' ? test.values.every(isExact) : 'value' in test && isExact(test.value);
}

/** A test of a key as a condition on its dotted path, which an index can serve. Undefined if it has none. */
export function keyMatch(test: Leaf): Document | undefined {
  if (!('ref' in test) || test.ref.expression?.kind !== 'json') return undefined;
  const { of, keys, type } = test.ref.expression;
  if (
    type === 'string[]' ||
    of.via[0] ||
    of.expression ||
    !keys.every(fitsPath) ||
    !isPlainTest(test)
  )
    return undefined;
  const steps = [(of.field as MongoField).path, ...keys];
  const path = steps.join('.');
  // A condition compares within one type, but it looks into arrays and takes decimals for numbers.
  const others: Document[] = steps.map((_, at) => ({
    [steps.slice(0, at + 1).join('.')]: { $type: 'array' },
  }));
  if (test.ref.field.type === 'float')
    others.push({ [path]: { $type: ['decimal'] } }, { [path]: { $in: [Infinity, -Infinity] } });
  return { $and: [fieldMatch(test, path), { $nor: others }] };
}
