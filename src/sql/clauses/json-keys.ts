import { beyondBackEnd } from '../../back-end/refusals.js';
import type { Expression, FieldRef, FieldTest } from '../../plan/plan.js';
import { isUndeclaredKey } from '../../schema/json-keys.js';
import type { Dialect } from '../dialects/dialect.js';
import { isPlainKey, type JsonKey } from '../dialects/json/json-keys.js';
import type { Fragment } from '../fragment.js';
import type { Column } from '../tables/table.js';

type JsonExpression = Extract<Expression, { kind: 'json' }>;

/** `column` is the JSON field that `ref` reads. */
export function jsonKeyOf(ref: FieldRef, column: Fragment): JsonKey {
  const { keys, type } = ref.expression as JsonExpression;
  const isScalar = type !== 'date' && type !== 'string[]';
  const isFixed = isScalar && !isUndeclaredKey(ref.field) && keys.every(isPlainKey);
  return { column, keys, type, isFixed };
}

export function jsonValue(key: JsonKey, { json }: Dialect): Fragment {
  if (key.isFixed || !json.readsOnlyFixed) return json.valueOf(key);
  throw beyondBackEnd(
    'query',
    'SQL Server reads only the JSON keys that the rules declare as plain words, as text, numbers or booleans',
  );
}

export type KeyTest = FieldTest & { readonly ref: { readonly expression: JsonExpression } };

export const isKeyTest = (part: { readonly kind: string }): part is KeyTest =>
  /^(compare|in|match|overlap)$/.test(part.kind) &&
  (part as FieldTest).ref.expression?.kind === 'json';

/**
 * A test of a key in its cheapest form, and what must hold beside it. That is the same for all the
 * tests of one key. `write` writes any test as usual.
 */
export function keyTest(
  test: FieldTest,
  key: JsonKey,
  dialect: Dialect,
  write: (test: FieldTest) => Fragment,
): [test: Fragment, hasType?: Fragment] {
  const { json, lacks } = dialect;
  // `lacks` is set where the database has refused a character of some value.
  const ownForm = !lacks && json.ownForm?.(key, test, () => write(test));
  if (ownForm) return [ownForm];
  // A cursor must compare just what the order sorts by.
  const unchecked = !('stored' in test && test.stored) && json.unchecked?.(key);
  if (!unchecked) return [write(test)];
  const { name, array, type: own } = test.ref.field;
  const type = own === 'date' ? 'string' : own;
  const expression = (() => unchecked.value) as Column['expression'];
  const field: Column = { name, type, array, nullable: true, stored: { type }, expression };
  return [write({ ...test, ref: { via: [], field, nullable: true } }), unchecked.hasType];
}
