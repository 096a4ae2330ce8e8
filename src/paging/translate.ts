import { planQuery } from '../plan/plan-query.js';
import type { Plan, Selection } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import type { Model } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import { asRefusal, beyondBackEnd } from './refusals.js';

const BEYOND_ROWS = ['distinct', 'groupBy', 'facets', 'aggregate'] as const;

/** For the translators. One query object can hold no more than a page found by its offset. */
export function translate<T>(given: Query, model: Model, write: (plan: Plan) => T): T {
  const query = new BoundQuery(given, model);
  try {
    const plan = planQuery(query);
    const parameter =
      query.ast.paging.kind === 'cursor'
        ? 'cursor'
        : BEYOND_ROWS.find((name) => query.ast[name]?.length);
    if (parameter) throw beyondBackEnd(parameter, 'this route reads plain pages of rows');
    if (trimsOneRow(plan.selection))
      throw beyondBackEnd('include', 'this route cannot trim a relation that has one row');
    return write(plan);
  } catch (error) {
    throw asRefusal(query, error);
  }
}

const trimsOneRow = ({ includes }: Selection): boolean =>
  includes.some((one) => (one.isFiltered && !one.relation.many) || trimsOneRow(one.selection));

/** For a translator that selects fields. The ORM returns those whole, with no part taken out. */
export function translateRows<T>(given: Query, model: Model, write: (plan: Plan) => T): T {
  return translate(given, model, (plan) => {
    expectNoSensitivePart(plan.selection);
    return write(plan);
  });
}

export function expectNoSensitivePart({ path, sensitive, fields, includes }: Selection): void {
  for (const { field } of fields) {
    const part = field.type === 'opaque' && sensitive.leadingInto(field.name);
    if (!part) continue;
    throw new Error(
      `A translator cannot take the sensitive "${part}" out of "${joinPath(path, field.name)}"; leave that field out, or use paginate`,
    );
  }
  for (const { selection } of includes) expectNoSensitivePart(selection);
}
