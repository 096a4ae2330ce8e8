import { defineTranslator } from '../../adapter-kit/define-translator.js';
import type { JsonOption } from '../../adapter-kit/json-secrets.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import { definite } from '../../plan/filter/no-undefined.js';
import type { FieldRef, Include, OrderKey, Selection, Where } from '../../plan/plan.js';
import { isOwnStored } from '../../plan/shapes.js';
import type { Query } from '../../query/app-query.js';
import { joinPath, pathOf } from '../../schema/resolve-path.js';
import { Reach } from './choice/reach.js';
import type { ArgsOf, Client, ModelName } from './client.js';
import { expectJudgedAsStored, refusingExtended } from './extensions/guards.js';
import { nothingOf } from './queries/keys.js';
import { toOrderBy } from './queries/order.js';
import { allOfPrisma } from './queries/rows.js';
import { isCollated, type PrismaField } from './schema/field-types.js';
import type { PrismaModel, PrismaRelation } from './schema/prisma-model.js';
import { withPlainTests } from './second-queries/computed-tests.js';
import type { PrismaObject } from './values.js';
import { PRISMA, prismaModelOf, type PrismaCall, type PrismaOptions } from './verbs.js';
import { toWhere } from './queries/where.js';

/**
 * Translates a query to the arguments of one `findMany`. What needs a second query is a 400.
 *
 * It takes `distinct` and `distinctRows` over the model's own fields, except those that Prisma
 * would compare wrongly in memory: text on MySQL, `Citext`, `Char`, microseconds and `opaque`
 * fields. Letter case follows `ILIKE`. An extension for `$allModels` covers only the listed model.
 *
 * @example
 * ```ts
 * const books = await prisma.book.findMany(toFindManyArgs(prisma, 'book', query));
 * ```
 */
export const toFindManyArgs: <C, Name extends ModelName<C>>(
  client: C,
  name: Name,
  query: Query,
  options?: PrismaOptions<C[Name], unknown> & JsonOption,
) => ArgsOf<C[Name]> = defineTranslator({
  ...PRISMA,
  rows: { includes: 'any', computedFields: false, distinct: true },
  open(call: PrismaCall, client: Client, delegate: string) {
    const [model, base] = [prismaModelOf(call, client, delegate), call.options.where];
    return {
      model,
      write({ where, order, selection, offset, limit, distinct, firstOf = distinct?.refs }) {
        const rows = distinct
          ? { order: distinct.order, selection: { ...selection, fields: firstOf!, includes: [] } }
          : { order, selection };
        const alike = firstOf && { distinct: firstOf.map(nameInDistinct) };
        expectNoExtension(client, { where, ...rows });
        expectJudgedAsStored(client, new Reach({ where, ...rows }));
        const own = toWhere(withPlainTests(where, model.datamodel.provider === 'postgresql'));
        return {
          where: own ? allOfPrisma(base ? [definite(base), own] : [own]) : nothingOf(model),
          orderBy: orderByOf(rows.order, model),
          select: selectOf(rows.selection),
          ...alike,
          skip: offset,
          ...(limit && { take: limit }),
        };
      },
    };
  },
});

/** Prisma's `distinct` takes a model's own fields, and compares their values in JavaScript. */
function nameInDistinct(ref: FieldRef): string {
  const field = ref.field as PrismaField;
  const isAlike =
    isOwnStored(ref) &&
    !field.isFine &&
    field.type !== 'opaque' &&
    !(field.type === 'string' && isCollated(field));
  if (isAlike) return field.name;
  const path = joinPath(pathOf(ref.via), field.name);
  throw beyondBackEnd(
    'distinct',
    `findMany cannot tell the values of "${path}" apart as the database does`,
  );
}

function expectNoExtension(
  client: Client,
  { where, order, selection }: Pick<Include, 'where' | 'order' | 'selection'>,
): void {
  const check = refusingExtended(client);
  check.where(where);
  order.forEach(check.part);
  for (const include of selection.includes) {
    check.via([include.relation]);
    expectNoExtension(client, include);
  }
}

function orderByOf(order: readonly OrderKey[], model: PrismaModel): PrismaObject[] {
  const orderBy = toOrderBy(order, model);
  if (!orderBy) throw beyondBackEnd('sort', 'Prisma needs a second query for this order');
  return orderBy;
}

function selectOf({ model, fields, includes }: Selection): PrismaObject {
  const names =
    fields.length + includes.length > 0 ? fields.map(({ field }) => field.name) : model.key;
  return Object.fromEntries([
    ...names.map((name) => [name, true]),
    ...includes.map((one) => [one.relation.name, includeOf(one)]),
  ]) as PrismaObject;
}

function includeOf({ relation, selection, where, order, perParent }: Include): PrismaObject {
  const { target, facts } = relation as PrismaRelation;
  const narrowed = (condition: Where): PrismaObject =>
    condition === true ? {} : { where: toWhere(condition) || nothingOf(target) };
  if (where !== true && !facts.list && !facts.optional)
    throw beyondBackEnd('include', 'findMany cannot narrow a required relation');
  const window = relation.many && {
    orderBy: orderByOf(order, target),
    ...(perParent && { take: perParent }),
  };
  return { select: selectOf(selection), ...narrowed(where), ...window };
}
