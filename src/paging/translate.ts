import type { Plan, Selection } from '../plan/plan.js';
import { queryFor, type Query } from '../query/app-query.js';
import type { Model } from '../schema/model.js';
import { joinPath } from '../schema/resolve-path.js';
import { boundedPlan } from './bounded-plan.js';
import { asRefusal, beyondBackEnd } from './refusals.js';

/** For the translators. One query object can hold no more than a page found by its offset. */
export function translate<T>(given: Query, model: Model, write: (plan: Plan) => T): T {
  const query = queryFor(model, given);
  try {
    const plan = boundedPlan(query, model);
    const parameter =
      query.paging.kind === 'cursor'
        ? 'cursor'
        : plan.distinct
          ? 'distinct'
          : plan.facets[0] && 'facets';
    if (parameter) throw beyondBackEnd(parameter, 'this route reads plain pages of rows');
    return write(plan);
  } catch (error) {
    throw asRefusal(query, error);
  }
}

/** For a translator that selects fields. The ORM returns those whole, with no part taken out. */
export function translateRows<T>(given: Query, model: Model, write: (plan: Plan) => T): T {
  return translate(given, model, (plan) => {
    expectNoSensitivePart(plan.selection);
    return write(plan);
  });
}

function expectNoSensitivePart({ path, sensitive, fields, includes }: Selection): void {
  for (const { field } of fields) {
    const part = field.type === 'opaque' && sensitive.leadingInto(field.name);
    if (!part) continue;
    throw new Error(
      `A translator cannot take the sensitive "${part}" out of "${joinPath(path, field.name)}"; leave that field out, or use paginate`,
    );
  }
  for (const { selection } of includes) expectNoSensitivePart(selection);
}
