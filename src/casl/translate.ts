// Follows CASL's interpreters through groups and relations, down to the tests of single fields.
import { within } from '../errors/expect.js';
import type { Settings } from '../rules/settings.js';
import type { Model, Relation } from '../schema/model.js';
import { resolvePath, whyNotFollowed } from '../schema/resolve-path.js';
import { FIELD_TESTS } from './field-tests.js';
import type { Condition, Matcher } from './matcher.js';
import { RANGES, takesNull } from './ranges.js';
import { expectComparable } from './values.js';
import { all, ALWAYS, any, negated, some, type Verdict } from './verdict.js';

interface Context {
  readonly settings: Settings;
  readonly hasDollars: boolean;
  readonly matcher: Matcher;
}

const none = (parts: readonly Verdict[]): Verdict => negated(any(parts));

const GROUPS = new Map(
  Object.entries({ and: all, AND: all, or: any, OR: any, not: none, nor: none, NOT: none }),
);

const POSITIVE_FORMS = new Map(Object.entries({ ne: 'eq', nin: 'in', notEquals: 'equals' }));

export function translate(condition: Condition, model: Model, context: Context): Verdict {
  const { operator, field, value } = condition;
  context.matcher.expectUsual(operator);
  if (field !== undefined)
    return within(`"${field}" ${operator}`, () =>
      onPath({ operator, field, value }, model, context),
    );
  const group = GROUPS.get(operator);
  if (!group) throw new Error(`the operator ${operator} cannot be translated`);
  return group((value as Condition[]).map((part) => translate(part, model, context)));
}

function onPath(condition: Required<Condition>, model: Model, context: Context): Verdict {
  const { operator, field: path, value } = condition;
  const positive = POSITIVE_FORMS.get(operator);
  if (positive) return negated(onPath({ ...condition, operator: positive }, model, context));
  if (path.startsWith('$'))
    throw new Error("the ability's matcher does not know this operator, and takes it for a field");
  const isMongo = context.hasDollars || operator === 'eq';
  // One version of @casl/prisma follows a dotted path, and another reads it as one name.
  if (!isMongo && path.includes('.')) throw new Error('a Prisma-style path cannot have dots');
  const target = resolvePath(model, path, 'relation');
  if (!target)
    throw new Error(whyNotFollowed(model, path) ?? `it is no field or relation of ${model.name}`);

  const last = target.field ? undefined : target.relations.at(-1)!;
  const via = last ? target.relations.slice(0, -1) : target.relations;
  const firstMany = via.findIndex(({ many }) => many);
  if (firstMany >= 0 && via.slice(firstMany).some(({ many }) => !many))
    throw new Error('CASL throws where a to-one relation in a list is null; use $elemMatch');
  const whenMissing = via.length > 0 && holdsBehindMissingRow(condition, context.matcher);
  const behind = (verdict: Verdict): Verdict =>
    via.reduceRight((inner, relation) => some(relation, inner, whenMissing), verdict);

  const owner = via.at(-1)?.target ?? model;
  // A relation may share its name with the field that holds its key.
  const field = target.field ?? owner.fields.get(last!.name);
  if (last && (!field || isAboutRows(condition)))
    return behind(onRelation(condition, last, via.length > 0, context));

  const test = FIELD_TESTS.get(operator);
  if (!test) throw new Error('this operator cannot be translated for a field');
  expectComparable(field!, owner);
  const operand = { field: field!, model: owner, settings: context.settings, isMongo };
  if (operator !== 'all' && operator !== 'hasEvery') return behind(test(operand, value));
  if (firstMany < 0) return behind(test(operand, value));
  // CASL gathers the values of all the related rows, so each member may be in another row.
  const members = value as readonly unknown[];
  if (members.length === 0 || members.includes(null))
    throw new Error('an empty list or a null cannot be translated behind a to-many relation');
  return all(members.map((member) => behind(FIELD_TESTS.get('eq')!(operand, member))));
}

/** What is behind a missing row is null to older matchers, and less than any value to the others. */
function holdsBehindMissingRow({ operator, value }: Condition, matcher: Matcher): boolean {
  if (!matcher.readsMissingAsNull) return operator === 'lt' || operator === 'lte';
  if ((RANGES as readonly string[]).includes(operator)) return takesNull(operator, value);
  return operator === 'in' ? (value as unknown[]).includes(null) : value === null;
}

function isAboutRows({ operator, value }: Condition): boolean {
  if (operator === 'elemMatch') return (value as Condition).field !== '__itself__';
  return operator === 'some' || operator === 'every' || operator === 'is';
}

function onRelation(
  { operator, value }: Condition,
  relation: Relation,
  isNested: boolean,
  context: Context,
): Verdict {
  const inner = (): Verdict => translate(value as Condition, relation.target, context);
  const isEmpty = negated(some(relation, ALWAYS));
  if (relation.many) {
    if (operator === 'some' || operator === 'elemMatch') return some(relation, inner());
    if (operator === 'every') {
      const every = negated(some(relation, negated(inner())));
      return context.matcher.everyNeedsARow ? all([negated(isEmpty), every]) : every;
    }
    if (operator === 'size' && value === 0 && !isNested) return isEmpty;
  } else {
    if (operator === 'is') return some(relation, inner());
    if ((operator === 'eq' || operator === 'equals') && value === null) return isEmpty;
  }
  throw new Error(`this cannot be translated for a to-${relation.many ? 'many' : 'one'} relation`);
}
