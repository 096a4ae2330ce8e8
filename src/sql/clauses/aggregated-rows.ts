import type { RelatedAggregate } from '../../plan/plan.js';
import type { FromClause } from './from-clause.js';

/** The rows that an aggregate of a relation is over, for one row of `from`. */
export function aggregatedRows(
  { via, relation, where }: RelatedAggregate,
  from: FromClause,
): FromClause {
  const at = via.findIndex(({ many }) => many);
  if (at < 0) return from.related(from.aliasOf(via), relation, where);
  const [first, ...further] = via.slice(at);
  const owners = further.reduce(
    (rows, step) => rows.descend([], step).narrow(step.scope ?? true),
    from.related(from.aliasOf(via.slice(0, at)), first!, first!.scope ?? true),
  );
  return owners.relatedToAny(relation).narrow(where);
}
