import { asRefusal, beyondBackEnd } from '../back-end/refusals.js';
import { planQuery } from '../plan/plan-query.js';
import type { Plan, Selection } from '../plan/plan.js';
import type { Query } from '../query/app-query.js';
import { BoundQuery } from '../query/bound-query.js';
import { DEFAULT_SETTINGS } from '../rules/settings.js';
import type { Model } from '../schema/model.js';
import { fieldsReachableFrom, joinPath } from '../schema/resolve-path.js';
import { plainName, segmentsOf } from '../schema/sensitive-names.js';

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
    expectNoScopedJunction(plan);
    if (trimsOneRow(plan.selection))
      throw beyondBackEnd('include', 'this route cannot trim a relation that has one row');
    return write(plan);
  } catch (error) {
    throw asRefusal(query, error);
  }
}

export function expectNoScopedJunction({ scopedJunction }: Plan): void {
  if (scopedJunction)
    throw new Error(
      `A translator cannot apply the scope of the junction table of "${scopedJunction.name}"; use paginate, or go through a relation to that table's own model`,
    );
}

const trimsOneRow = ({ includes }: Selection): boolean =>
  includes.some((one) => (one.isFiltered && !one.relation.many) || trimsOneRow(one.selection));

/** For a translator that selects fields. The ORM returns those whole, with no part taken out. */
export function translateRows<T>(given: Query, model: Model, write: (plan: Plan) => T): T {
  return translate(given, model, (plan) => {
    expectNoSensitivePart(plan.selection, (names) => keyAmong(names, model));
    return write(plan);
  });
}

/** A name that the app lists, and that no field has, may be meant for a key inside JSON. */
function keyAmong(names: readonly string[], root: Model): string | undefined {
  const listed = names.filter(
    (name) => !name.includes('.') && !DEFAULT_SETTINGS.sensitiveFields.includes(name),
  );
  if (listed.length === 0) return undefined;
  const known = fieldsReachableFrom(root).flatMap(({ name }) => segmentsOf(name));
  return listed.find((name) => !known.includes(plainName(name)));
}

/** `anywhere` picks a sensitive name that any such value may hold. */
export function expectNoSensitivePart(
  { path, sensitive, fields, includes }: Selection,
  anywhere?: (names: readonly string[]) => string | undefined,
): void {
  for (const { field } of fields) {
    const part =
      field.type === 'opaque' && (sensitive.leadingInto(field.name) ?? anywhere?.(sensitive.names));
    if (!part) continue;
    throw new Error(
      `A translator cannot take the sensitive "${part}" out of "${joinPath(path, field.name)}"; leave that field out, or use paginate`,
    );
  }
  for (const { selection } of includes) expectNoSensitivePart(selection, anywhere);
}
