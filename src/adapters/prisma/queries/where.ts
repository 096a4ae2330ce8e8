import { beyondBackEnd } from '../../../back-end/refusals.js';
import { definite } from '../../../plan/filter/no-undefined.js';
import { withoutJoins } from '../../../plan/filter/without-joins.js';
import { mapLeaves } from '../../../plan/logic.js';
import type {
  Comparison,
  Exists,
  FieldTest,
  NativeTest,
  NullTest,
  Predicate,
  Where,
} from '../../../plan/plan.js';
import { SemiJoins } from '../../../sql/clauses/semi-joins.js';
import { withOddValues } from './as-shown.js';
import { withBindableValues } from './bindable.js';
import { nothingOf } from './keys.js';
import { needsCheck, toTextFilter } from './patterns.js';
import type { PrismaField } from '../schema/field-types.js';
import type { PrismaRelation } from '../schema/prisma-model.js';
import { toPrisma, type PrismaObject } from '../values.js';

/** Tests of computed fields, and of text that needs a check, must have been replaced before. */
export function toWhere(where: Where): PrismaObject | false {
  const fitted = fit(where);
  if (typeof fitted === 'boolean') return fitted && {};
  expectFewJoins(fitted);
  if (relationTestsIn(fitted) > MOST_RELATION_TESTS)
    throw beyondBackEnd('filter', `Prisma would take more than ${MOST_RELATION_TESTS} subqueries`);
  return write(fitted);
}

/** Prisma writes a subquery for each. */
const MOST_RELATION_TESTS = 128;

function relationTestsIn(where: Predicate | true): number {
  if (where === true) return 0;
  if ('parts' in where) return where.parts.reduce((sum, part) => sum + relationTestsIn(part), 0);
  return where.kind === 'exists' ? Number(where.relation.many) + relationTestsIn(where.where) : 0;
}

/** PostgreSQL takes seconds to plan twice as many. */
const MOST_JOINS = 64;

/** Gives the number of joins in the outermost SELECT. */
function expectFewJoins(where: Predicate | true): number {
  if (where === true || !('parts' in where || where.kind === 'exists')) return 0;
  const joins =
    'parts' in where
      ? where.parts.reduce((sum, part) => sum + expectFewJoins(part), 0)
      : expectFewJoins(where.where) + 1;
  if (joins > MOST_JOINS)
    throw beyondBackEnd('filter', `Prisma would join more than ${MOST_JOINS} tables`);
  return where.kind === 'exists' && where.relation.many ? 0 : joins;
}

/** Prisma misreads an empty `OR` inside an `AND`, so constants are folded here. */
function fit(where: Where): Where {
  return mapLeaves(withoutJoins(where), (leaf) => {
    if (leaf.kind === 'exists') {
      const inner = fit(leaf.where);
      return inner === false ? leaf.negated : { ...leaf, where: inner };
    }
    // Prisma has no such test for a required field, and fails on a row that holds a null there.
    if (leaf.kind === 'null' && !leaf.ref.field.nullable) return leaf.negated;
    if (leaf.kind === 'native' && hasEmptyOr(leaf.native.prisma)) return leaf.negated;
    if (leaf.kind === 'null' || leaf.kind === 'native') return leaf;
    return leaf.asShown ? fit(withOddValues(leaf)) : withBindableValues(leaf);
  });
}

export const hasEmptyOr = ({ OR }: { OR?: unknown } = {}): boolean =>
  Array.isArray(OR) && OR.length === 0;

function write(predicate: Predicate, joins = new SemiJoins()): PrismaObject {
  if ('parts' in predicate) {
    const { kind, parts } = predicate;
    if (kind === 'and') return { AND: conjuncts(parts, joins) };
    return { OR: parts.map((part) => write(part)) };
  }
  if (predicate.kind === 'exists') return conjuncts([predicate], joins)[0]!;
  if (predicate.kind === 'native') return native(predicate);
  const { field, expression } = predicate.ref;
  if (predicate.kind === 'match' && field.array)
    throw beyondBackEnd('search', `Prisma needs SQL to search in the list "${field.name}"`);
  if (expression || needsCheck(predicate))
    throw beyondBackEnd('filter', `Prisma needs a second query to filter by "${field.name}"`);
  if (predicate.kind === 'null') return nullTest(predicate);
  const test = fieldTest(predicate);
  // Under `isNot`, a test that is unknown rather than false would drop the row.
  return field.nullable
    ? { AND: [test, nullTest({ kind: 'null', ref: predicate.ref, negated: true })] }
    : test;
}

/** Planners try every order of the subqueries that they can join. None can under an OR, so the later ones go there. */
function conjuncts(parts: readonly Predicate[], joins: SemiJoins): PrismaObject[] {
  const apart: Exists[] = [];
  const plain = parts.flatMap<PrismaObject>((part) => {
    if (part.kind !== 'exists') return write(part);
    if (!part.relation.many) return exists(part, joins);
    if (joins.admits({ ...part, negated: false }, parts)) return exists(part, joins.nested());
    apart.push(part);
    return [];
  });
  if (!apart[0]) return plain;
  const { name, target } = apart[0].relation as PrismaRelation;
  const tests = apart.map((part) => exists(part, new SemiJoins().nested()));
  return [...plain, { OR: [{ AND: tests }, { [name]: { some: nothingOf(target) } }] }];
}

/** `Prisma.AnyNull`, as a client sends it. Rows show JSON's null and the database's alike. */
const ANY_NULL = { toJSON: (): object => ({ $type: 'Enum', value: 'AnyNull' }) };

function nullTest({ ref: { field }, negated }: NullTest): PrismaObject {
  const { list, type } = (field as PrismaField).facts;
  if (list) {
    const test = { [field.name]: { equals: null } };
    return negated ? { NOT: test } : test;
  }
  if (type === 'Json') return { [field.name]: { [negated ? 'not' : 'equals']: ANY_NULL } };
  return { [field.name]: negated ? { not: null } : null };
}

export const COMPARISONS: Record<Comparison, string> = {
  eq: 'equals',
  ne: 'not',
  gt: 'gt',
  gte: 'gte',
  lt: 'lt',
  lte: 'lte',
};

const isHuge = (value: unknown): boolean =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;

function fieldTest(test: FieldTest): PrismaObject {
  const { field } = test.ref;
  if (test.kind === 'compare')
    return { [field.name]: { [COMPARISONS[test.comparison]]: toPrisma(field, test.value) } };
  const values = test.kind === 'match' ? [] : test.values.map((value) => toPrisma(field, value));
  // Prisma has no `in` for booleans. In a list with a huge float, the others lose their last digit.
  if (test.kind === 'in' && (field.type === 'boolean' || values.some(isHuge))) {
    const each = values.map((value) => ({
      [field.name]: { [test.negated ? 'not' : 'equals']: value },
    }));
    return { [test.negated ? 'AND' : 'OR']: each };
  }
  if (test.kind === 'in') return { [field.name]: { [test.negated ? 'notIn' : 'in']: values } };
  const filter =
    test.kind === 'match'
      ? toTextFilter(test)
      : { [test.needs === 'all' ? 'hasEvery' : 'hasSome']: values };
  return test.negated ? { NOT: { [field.name]: filter } } : { [field.name]: filter };
}

function exists({ relation, where, negated }: Exists, joins: SemiJoins): PrismaObject {
  const inner = where === true ? {} : write(where, joins);
  if (relation.many) return { [relation.name]: { [negated ? 'none' : 'some']: inner } };
  // `is: null` asks whether every column of the foreign key is null, and looks for no row.
  const { fields = [], optional, unchecked } = (relation as PrismaRelation).facts;
  if (where === true && optional && fields.length < 2 && !unchecked)
    return { [relation.name]: { [negated ? 'is' : 'isNot']: null } };
  return { [relation.name]: { [negated ? 'isNot' : 'is']: inner } };
}

function native({ native: { prisma }, negated }: NativeTest): PrismaObject {
  if (!prisma) throw new Error('A native filter needs `prisma`, a where object, on this back end');
  if (negated)
    throw beyondBackEnd(
      'filter',
      "Prisma's NOT would drop the rows with nulls from a custom filter",
    );
  return definite(prisma);
}
