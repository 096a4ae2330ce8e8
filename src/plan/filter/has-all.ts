import type { FilterValue } from '../../ast/nodes.js';
import type { Field } from '../../schema/model.js';
import type { Compare, Exists, FieldRef, Junction, Predicate, Where } from '../plan.js';
import {
  factored,
  fieldKey,
  groupedBy,
  needsOneRow,
  relationKey,
  valuesOf,
} from './share-relations.js';

/** One relation on the path, and the condition that its rows must meet. */
export interface CoverStep extends Pick<Exists, 'via' | 'relation'> {
  readonly where: Where;
}

/**
 * Each of `tests` holds for some row at the end of `steps`, as in `hasAll`. It stands for one
 * `exists` for each test, and lets a back end read those rows once.
 */
export interface Cover {
  readonly kind: 'cover';
  readonly steps: readonly CoverStep[];
  /** None has a subquery of its own. */
  readonly tests: readonly Predicate[];
  /** The tests are `eq` on one field, with values that no collation takes for equal. */
  readonly isCountable: boolean;
  readonly negated: boolean;
  /** The parts of the junction that it stands for. */
  readonly members: readonly Exists[];
}

/** Up to this many tests stay separate joins, which can use indexes. More slow the planner down. */
export const MOST_SEMI_JOINS = 4;

/** Tests that cannot be counted take an aggregate each. */
const MOST_AGGREGATES = 64;

/** Aggregates cost planning time too, so they count towards the limit on subqueries. */
const AGGREGATES_TO_A_SUBQUERY = 8;

/** The parts of a junction, with a cover in place of many tests of one to-many relation. */
export function withCovers({ kind, parts }: Junction): (Predicate | Cover)[] {
  const keyOf = (part: Predicate): string | undefined =>
    part.kind === 'exists' && !needsOneRow(part, kind) ? relationKey(part) : undefined;
  return groupedBy(parts, keyOf).flatMap((group) => {
    if (group.length <= MOST_SEMI_JOINS) return group;
    const members = (group as Exists[]).map((whole) => ({ whole, at: whole }));
    return coversOf(members, []);
  });
}

/** One of a junction's tests, and the `exists` inside it that has been reached. */
interface Member {
  readonly whole: Exists;
  readonly at: Exists;
}

function coversOf(members: readonly Member[], before: readonly CoverStep[]): (Predicate | Cover)[] {
  if (members.length <= MOST_SEMI_JOINS) return members.map(({ whole }) => whole);
  const { via, relation } = members[0]!.at;
  const { common, rests } = factored(members.map(({ at }) => at.where));
  const steps = [...before, { via, relation, where: common }];
  const tested = members.map(({ whole }, index) => ({
    whole,
    test: rests[index] as Predicate | true,
  }));

  const seen = new Set<string>();
  const kindOf = ({ test }: (typeof tested)[number]): string | undefined => {
    if (test === true) return undefined;
    if (test.kind === 'exists') return test.negated ? undefined : `behind ${relationKey(test)}`;
    if (subqueriesIn(test) > 0) return undefined;
    const likeness = test.kind === 'compare' && valuesOf(test) && likenessOf(test);
    const isApart = likeness && !seen.has(likeness) && seen.add(likeness);
    return isApart ? `equal ${fieldKey(test.ref)}` : 'other';
  };
  const kinds = new Map(tested.map((one) => [one, kindOf(one)]));

  return groupedBy(tested, (one) => kinds.get(one)).flatMap((group): (Predicate | Cover)[] => {
    const [kind] = (kinds.get(group[0]!) ?? '').split(' ');
    if (kind === 'behind')
      return coversOf(
        group.map(({ whole, test }) => ({ whole, at: test as Exists })),
        steps,
      );
    if (group.length === 1) return [group[0]!.whole];
    const isCountable = kind === 'equal';
    const size = isCountable ? group.length : MOST_AGGREGATES;
    return chunked(group, size).map((some) => ({
      kind: 'cover',
      steps,
      tests: some.map(({ test }) => test as Predicate),
      isCountable,
      negated: some[0]!.whole.negated,
      members: some.map(({ whole }) => whole),
    }));
  });
}

export function chunked<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** Collations may ignore case, punctuation, spaces and leading zeros. Past ASCII, anything may be equal. */
function textLikeness(value: FilterValue): string | undefined {
  const text = String(value);
  return /^[ -~]*$/.test(text)
    ? text
        .toLowerCase()
        .replace(/[^a-z\d]/g, '')
        .replace(/(?<!\d)0+/g, '')
    : undefined;
}

const LIKENESS: Partial<Record<Field['type'], (value: FilterValue) => unknown>> = {
  string: textLikeness,
  enum: textLikeness,
  uuid: (value) => String(value).toLowerCase(),
  objectId: (value) => String(value).toLowerCase(),
  int: Number,
  bigint: (value) => BigInt(value as string),
  decimal: Number,
  float: (value) => Math.fround(value as number),
  date: String,
};

/** A key shared by any two values that a database could take for equal. Undefined if unknown. */
function likenessOf({ ref, value }: Compare): string | undefined {
  const likeness = LIKENESS[ref.field.type]?.(value);
  return likeness === undefined ? undefined : `${fieldKey(ref)} ${String(likeness)}`;
}

/** How many subqueries a condition takes in SQL. */
export function subqueriesIn(where: Where | Cover): number {
  if (typeof where === 'boolean') return 0;
  if ('parts' in where) return sum(withCovers(where).map(subqueriesIn));
  if (where.kind === 'exists') return 1 + subqueriesIn(where.where);
  if (where.kind !== 'cover') return 'ref' in where ? subqueriesOf(where.ref) : 0;
  const own = where.isCountable ? 1 : Math.ceil(where.tests.length / AGGREGATES_TO_A_SUBQUERY);
  return own + sum(where.steps.map((step) => subqueriesIn(step.where)));
}

function subqueriesOf({ expression }: FieldRef): number {
  if (expression?.kind === 'aggregate') return 1 + expression.via.filter(({ many }) => many).length;
  const isOfFields = expression?.kind === 'first' || expression?.kind === 'comparison';
  return isOfFields ? sum(expression.of.map(subqueriesOf)) : 0;
}

const sum = (numbers: readonly number[]): number => numbers.reduce((all, one) => all + one, 0);
