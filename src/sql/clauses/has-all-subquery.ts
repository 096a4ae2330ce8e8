import type { Cover } from '../../plan/filter/has-all.js';
import { shareRelations } from '../../plan/filter/share-relations.js';
import { anyOf } from '../../plan/logic.js';
import type { Compare, Where } from '../../plan/plan.js';
import { chained, sql, type Fragment } from '../fragment.js';
import type { Link } from '../tables/table.js';
import { columnOf, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';
import { toStored } from './operands.js';

type Write = (where: Where, from: FromClause) => Fragment;

/**
 * The related rows are grouped by their owner in one pass. A subquery that ran for each owner
 * would read the whole table each time where a foreign key has no index.
 */
export function coverSubquery(cover: Cover, from: FromClause, write: Write): Fragment {
  const [first, ...further] = cover.steps;
  const owner = from.aliasOf(first!.via);
  const { clause, nearest } = from.allRelated(first!.relation);
  const rows = further.reduce(
    (at, { via, relation, where }) => at.descend(via, relation).narrow(where),
    clause.narrow(first!.where),
  );
  rows.narrow(shareRelations(anyOf(cover.tests)));
  const having = hasEach(cover, rows, write);

  const { on } = first!.relation as Link;
  const found = from.newAlias();
  const keys = on.map(([, far]) => `${nearest}.${far}`);
  const named = keys.map((key, index) => `${key} AS k${index}`).join(', ');
  const isOwner = on.map(([near], index) => `${found}.k${index} = ${owner}.${near}`).join(' AND ');
  const owners = sql`SELECT ${named} ${rows.written()} GROUP BY ${keys.join(', ')} HAVING ${having}`;
  return sql`${cover.negated ? 'NOT EXISTS' : 'EXISTS'} (SELECT 1 FROM (${owners}) ${found} WHERE ${isOwner})`;
}

/** No test is written with `=`, which PostgreSQL expects to keep one group in 200. */
function hasEach({ tests, isCountable }: Cover, rows: FromClause, write: Write): Fragment {
  // A converter may store two values as one, or find one in two forms.
  const isAsStored = ({ ref, value }: Compare): boolean =>
    !columnOf(ref).conversion && toStored(columnOf(ref), value) === value;
  if (isCountable && (tests as Compare[]).every(isAsStored))
    return sql`COUNT(DISTINCT ${valueAt((tests[0] as Compare).ref, rows)}) >= ${String(tests.length)}`;
  const each = tests.map((test) => sql`MAX(CASE WHEN ${write(test, rows)} THEN 1 ELSE 0 END) <> 0`);
  return chained(each, 'AND');
}
