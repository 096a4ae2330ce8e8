// A test of the value that a row shows, where that compares otherwise than the stored one.
import { storedForms } from '../../back-end/converted-operands.js';
import type { FieldRef, FieldTest, NullTest, Overlap } from '../../plan/plan.js';
import { SIGNS } from '../dialects/dialect.js';
import { bind, chained, joined, sql, type Fragment } from '../fragment.js';
import { arraysOf, columnOf, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';

type Test = FieldTest | NullTest;

/** Writes the test of the stored value. */
type Plain = (test: Test) => Fragment;

const HOUR = 3_600_000;

export function asShown(test: Test, from: FromClause, plain: Plain): Fragment {
  const { otherwise } = test.asShown!;
  const [exact, odd] = [exactly(test, from, plain) ?? plain(test), oddValues(test, from)];
  if (odd.length === 0) return exact;
  const isOdd = chained(
    odd.map((one) => sql`(${one})`),
    'OR',
  );
  if (otherwise) return chained([exact, isOdd], 'OR');
  return test.kind === 'null' && !test.negated
    ? exact
    : chained([exact, sql`NOT (${isOdd})`], 'AND');
}

function exactly(test: Test, from: FromClause, plain: Plain): Fragment | undefined {
  if (test.kind === 'null') return undefined;
  const { shown, matches } = from.dialect;
  const [{ type }, value] = [columnOf(test.ref), valueAt(test.ref, from)];
  const float = type === 'float' && shown?.float?.(value);
  if (test.kind === 'compare')
    return float ? sql`${float} ${SIGNS[test.comparison]} ${bind(test.value)}` : undefined;
  const signed = (found: Fragment | false): Fragment | undefined =>
    found ? (test.negated ? sql`(${value} IS NOT NULL AND NOT (${found}))` : found) : undefined;
  if (test.kind === 'overlap') return signed(holding(test, from));
  if (test.kind === 'match')
    return signed(matches(shown?.text?.(value) ?? value, test.pattern, test.ignoreCase));
  if (float)
    return signed(
      sql`${float} IN (${joined(
        test.values.map((one) => bind(one)),
        ', ',
      )})`,
    );
  // A single text has a `match` beside this test.
  if (type !== 'enum') return undefined;
  return signed(
    chained([plain({ ...test, negated: false }), speltAs(test.ref, test.values, from)], 'AND'),
  );
}

/** An enum's column holds one of these members letter for letter, whatever its collation. */
function speltAs(ref: FieldRef, members: readonly unknown[], from: FromClause): Fragment {
  const { matches, shown } = from.dialect;
  const [column, value] = [columnOf(ref), valueAt(ref, from)];
  const forms = column.conversion ? members.flatMap((one) => storedForms(column, one)) : members;
  if (!forms.every((one) => typeof one === 'string')) return '1 = 1';
  const subject = shown?.text?.(value) ?? value;
  return chained(
    forms.map((text) => matches(subject, [{ kind: 'text', text }], false)),
    'OR',
  );
}

function holding({ ref, needs, values }: Overlap, from: FromClause): Fragment | false {
  const { type, stored } = columnOf(ref);
  const [hasText, array] = [from.dialect.shown?.hasText, valueAt(ref, from)];
  const isText = values.every((one) => typeof one === 'string') && /^(string|enum)$/.test(type);
  if (stored.isCommaList || (hasText && !isText)) return false;
  // Rows show the `"5"` in a JSON list of numbers as 5, and a UUID in lower case.
  const formsOf = (one: unknown): unknown[] => [
    ...new Set([one, type === 'uuid' ? String(one).toUpperCase() : String(one)]),
  ];
  const has = (one: unknown): Fragment =>
    hasText ? hasText(array, one as string) : arraysOf(ref, from).hold(array, 'any', formsOf(one));
  return chained(values.map(has), needs === 'all' ? 'AND' : 'OR');
}

function oddValues(test: Test, from: FromClause): Fragment[] {
  const { shown, compareTime } = from.dialect;
  const [column, value] = [columnOf(test.ref), valueAt(test.ref, from)];
  const { type } = column.stored;
  const mayShowAsNull = shown?.showsOddTimesAsNull && type.startsWith('date');
  if (column.array || (test.kind === 'null' && !mayShowAsNull)) return [];
  const isReadAsFloat = column.type === 'float' && shown?.float;
  const dropsZeros = type === 'bigint' && column.fromStored?.('07') === '7';
  const odd = isReadAsFloat || dropsZeros ? [] : [shown?.isOdd[type]?.(value)];
  // A converter may make a member of any stored value.
  if (column.type === 'enum' && column.conversion)
    odd.push(sql`NOT (${speltAs(test.ref, column.values!, from)})`);
  // In a column with no zone, the driver reads the hour that the clocks repeat as the first one.
  if (test.kind === 'compare' && type === 'datetime' && compareTime) {
    const time = test.value as Date;
    if (new Date(+time - HOUR).getTimezoneOffset() < time.getTimezoneOffset())
      odd.push(
        sql`${compareTime(value, 'gte', time)} AND ${compareTime(value, 'lt', new Date(+time + HOUR))}`,
      );
  }
  return odd.filter((one) => one !== undefined);
}
