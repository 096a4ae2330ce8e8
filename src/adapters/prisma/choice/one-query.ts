// What Prisma's own calls answer exactly, with no second query, and at about the cost of SQL.
import type { Reads } from '../../../adapter-kit/verbs.js';
import type { RunLimits } from '../../../back-end/back-end.js';
import { MOST_SEMI_JOINS } from '../../../plan/filter/has-all.js';
import { withoutJoins } from '../../../plan/filter/without-joins.js';
import type {
  Aggregate,
  FieldRef,
  Include,
  Leaf,
  OrderKey,
  Plan,
  ScopedRelation,
  Selection,
  Where,
} from '../../../plan/plan.js';
import { isOwnStored } from '../../../plan/shapes.js';
import { isShownOtherwise } from '../queries/as-shown.js';
import { isTooFine } from '../queries/bindable.js';
import { mostKeys } from '../queries/keys.js';
import { toOrderBy } from '../queries/order.js';
import { isExactInPrisma } from '../queries/patterns.js';
import { isCollated, isSeekable, nativeNameOf, type PrismaField } from '../schema/field-types.js';
import { textKeysOf, type PrismaModel, type PrismaRelation } from '../schema/prisma-model.js';
import { isExactInDatabase } from '../second-queries/aggregates.js';
import { withPlainTests } from '../second-queries/computed-tests.js';

export function isOneQuery(plan: Plan, { statementTimeout }: RunLimits, reads: Reads): boolean {
  const { where, order, selection, distinct } = plan;
  const model = selection.model as PrismaModel;
  if (plan.groups ?? plan.firstOf) return false;
  if (statementTimeout && model.datamodel.provider === 'mysql') return false;
  if (!isPlainWhere(where, model) || (reads === 'page' && !isPlainMeta(plan, model))) return false;
  // Prisma cannot count groups, nor start after one.
  if (distinct)
    return reads === 'page' && plan.count === 'none' && isPlainOrder(distinct.order, model);
  // A page that meets `infinity` is read again as SQL. Batches cannot start again.
  if (reads === 'rows' && order.some(mayBeInfinite)) return false;
  const seeks = plan.hasCursors || reads === 'rows';
  return (
    isPlainOrder(order, model) &&
    !(seeks && order.some(seeksOnlyInSql)) &&
    isPlainSelection(selection)
  );
}

function isPlainMeta({ count, hidesRows, facets, totals }: Plan, model: PrismaModel): boolean {
  const { provider } = model.datamodel;
  const isPlain = (one: Aggregate): boolean =>
    one.function !== 'countDistinct' && isExactInDatabase(one, provider);
  return (
    (count !== 'estimated' || provider !== 'postgresql' || hidesRows) &&
    facets.every(
      ({ key, order, where }) => !key && isPlainOrder(order, model) && isPlainWhere(where, model),
    ) &&
    (totals?.aggregates.every(isPlain) ?? true)
  );
}

/** Prisma sorts by a related row or a count, but only after it has joined all the rows. */
const isPlainOrder = (order: readonly OrderKey[], model: PrismaModel): boolean =>
  order.every(({ ref }) => isOwnStored(ref)) && toOrderBy(order, model) !== undefined;

const seeksOnlyInSql = ({ ref: { field } }: OrderKey): boolean =>
  field.type !== 'opaque' && !isSeekable(field as PrismaField);

const mayBeInfinite = ({ ref: { field } }: OrderKey): boolean =>
  (field.type === 'date' || field.type === 'datetime') &&
  (field as PrismaField).provider === 'postgresql';

const isPlainSelection = ({ fields, includes }: Selection): boolean =>
  fields.every(isPlainValue) && includes.every(isPlainInclude);

function isPlainValue({ via, field, expression }: FieldRef): boolean {
  // Prisma's driver adapter fails on such a list.
  if (field.array && nativeNameOf(field) === 'Citext') return false;
  if (!expression) return via.every((one) => one.scope === undefined && isMatchedAlike(one));
  if (expression.kind === 'score') return expression.parts.length === 0;
  // For `_count`, Prisma groups the whole related table.
  if (expression.kind === 'aggregate' || expression.kind === 'native') return false;
  if (expression.kind === 'exists' || expression.kind === 'position') return false;
  return [expression.of].flat().every(isPlainValue);
}

/** Prisma finds the parent of a related row by JavaScript's equality. */
const isMatchedAlike = (relation: ScopedRelation): boolean =>
  !textKeysOf(relation as PrismaRelation).some(isCollated);

function isPlainInclude(include: Include): boolean {
  const { relation, selection, where, order, perParent, isFiltered } = include;
  const target = relation.target as PrismaModel;
  const isNarrowable =
    relation.many || isFiltered
      ? perParent === undefined && isPlainWhere(where, target) && isPlainOrder(order, target)
      : relation.scope === undefined;
  return isNarrowable && isMatchedAlike(relation) && isPlainSelection(selection);
}

function isPlainWhere(where: Where, model: PrismaModel): boolean {
  if (typeof where === 'boolean') return true;
  let [relations, values] = [0, 0];
  function isPlain(part: Where): boolean {
    if (typeof part === 'boolean') return true;
    if ('parts' in part) return part.parts.every(isPlain);
    if (part.kind === 'exists') return ++relations <= MOST_SEMI_JOINS && isPlain(part.where);
    values += 'values' in part ? part.values.length : 1;
    return isPlainTest(part);
  }
  // No index serves Prisma's own test of a JSON key, and it takes numbers beyond a double.
  const asWritten = withoutJoins(withPlainTests(where, false));
  return isPlain(asWritten) && values <= mostKeys(model);
}

function isPlainTest(test: Exclude<Leaf, { kind: 'exists' }>): boolean {
  if (test.kind === 'native') return test.native.prisma !== undefined && !test.negated;
  if (test.ref.expression) return false;
  if (test.asShown && needsSqlAsShown(test.ref.field as PrismaField)) return false;
  return test.kind === 'match' ? isExactInPrisma(test) : test.kind === 'null' || !isTooFine(test);
}

/** SQLite may hold a time in a form that Prisma reads, and does not compare. */
const needsSqlAsShown = (field: PrismaField): boolean =>
  isShownOtherwise(field) || (field.provider === 'sqlite' && field.type === 'datetime');
