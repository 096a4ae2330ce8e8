import { comparatorFor, testerOf } from '../../../memory/compare.js';
import { allOf, anyOf, isNull, mapLeaves, not } from '../../../plan/logic.js';
import type { Expression, FieldRef, FieldTest, Leaf, NullTest, Where } from '../../../plan/plan.js';
import { isUndeclaredKey } from '../../../schema/json-keys.js';
import { amongKeys, asNative, mostKeys, tooManyKeys } from '../queries/keys.js';
import type { Rows } from '../queries/rows.js';
import { Selection } from '../queries/selection.js';
import { COMPARISONS, toWhere } from '../queries/where.js';
import { withTextsChecked } from './text-tests.js';

type Test = FieldTest | NullTest;

export const isComputed = (leaf: Leaf): leaf is Test =>
  'ref' in leaf && leaf.ref.expression !== undefined;

const isTextRange = (test: Test): boolean =>
  test.kind === 'compare' &&
  test.ref.field.type === 'string' &&
  test.comparison !== 'eq' &&
  test.comparison !== 'ne';

/** Rewrites the tests of computed fields that Prisma can state in its own terms. */
export function withPlainTests(where: Where, testsJson: boolean): Where {
  return mapLeaves(where, (leaf) => {
    if (!isComputed(leaf)) return leaf;
    const expression = leaf.ref.expression!;
    if (expression.kind === 'first' && !isTextRange(leaf)) return onFirstOf(leaf, expression);
    return (
      (expression.kind === 'json' &&
        testsJson &&
        !expression.of.via[0] &&
        onJson(leaf, expression)) ||
      leaf
    );
  });
}

function onFirstOf(test: Test, { of, otherwise }: Extract<Expression, { kind: 'first' }>): Where {
  const on = (ref: FieldRef): Where =>
    test.kind === 'null' ? test.negated && not(isNull(ref)) : { ...test, ref };
  const onConstant = testerOf(test)(otherwise ?? null);
  return of.reduceRight<Where>(
    (rest, ref) => anyOf([on(ref), allOf([isNull(ref), rest])]),
    onConstant,
  );
}

function onJson(
  test: Test,
  { of, keys }: Extract<Expression, { kind: 'json' }>,
): Where | undefined {
  const { field } = test.ref;
  // Prisma's path takes a number for an index into an array, and it cannot tell a day from other text.
  if (
    isUndeclaredKey(field) ||
    field.type === 'date' ||
    !keys.every((key) => /^[\p{L}_]/u.test(key))
  )
    return undefined;
  const at = (operator: string, value: unknown): Where =>
    asNative({ [of.field.name]: { path: keys, [operator]: value } });
  if (test.kind === 'in' && !test.negated)
    return anyOf(test.values.map((value) => at('equals', value)));
  const isPlain = test.kind === 'compare' && test.comparison !== 'ne' && !isTextRange(test);
  return isPlain ? at(COMPARISONS[test.comparison], test.value) : undefined;
}

/** Narrows `rows` by `where`. A test of a computed field that Prisma cannot state runs in memory, and becomes a list of keys. */
export async function matching(rows: Rows, where: Where): Promise<Rows | undefined> {
  const { model } = rows;
  const plain = await withTextsChecked(
    rows,
    withPlainTests(where, model.datamodel.provider === 'postgresql'),
  );
  const tests: Test[] = [];
  const loosened = toWhere(
    mapLeaves(plain, (leaf) => (isComputed(leaf) ? tests.push(leaf) > 0 : leaf)),
  );
  if (!loosened) return undefined;
  if (tests.length === 0) return rows.narrowed(loosened);

  const selection = new Selection(model);
  const keyOf = selection.key();
  const readers = tests.map(({ ref }) => selection.value(ref));
  const candidates = await rows.narrowed(loosened).scan(selection, 'filter');
  const keyLists = new Map<Leaf, Where>();
  let listed = 0;
  for (const [index, test] of tests.entries()) {
    const values = candidates.map(readers[index]!);
    const compare =
      test.kind === 'compare' && isTextRange(test)
        ? await rows.comparator(test.ref, [...values, test.value], 'filter')
        : comparatorFor(test.ref.field);
    const passes = values.map(testerOf(test, compare));
    const listsMatches = passes.filter(Boolean).length * 2 <= passes.length;
    const keys = candidates
      .filter((_, at) => passes[at] === listsMatches)
      .map((row) => keyOf(row)!);
    if ((listed += keys.length) > mostKeys(model)) throw tooManyKeys(model);
    keyLists.set(test, amongKeys(model, keys, listsMatches));
  }
  const exact = toWhere(mapLeaves(plain, (leaf) => keyLists.get(leaf) ?? leaf));
  return exact ? rows.narrowed(loosened).narrowed(exact) : undefined;
}
