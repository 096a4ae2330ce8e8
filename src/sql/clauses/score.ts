import { beyondBackEnd } from '../../back-end/refusals.js';
import type { BestOfRelated, Points, Score } from '../../plan/plan.js';
import { chained, sql, type Fragment } from '../fragment.js';
import type { FromClause } from './from-clause.js';

/** A bare number in ORDER BY or PARTITION BY would be the position of a column. */
const ZERO = '(0 + 0)';

export function scoreSql({ parts }: Score, from: FromClause): Fragment {
  const terms = parts.map((part) => pointsSql(part, from));
  return terms.length > 0 ? chained(terms, '+') : ZERO;
}

function pointsSql(points: Points, from: FromClause): Fragment {
  if (typeof points === 'number') return String(points);
  if (points.kind === 'best') return bestSql(points, from);
  const { when, then, otherwise } = points;
  return sql`CASE WHEN ${from.test(when)} THEN ${pointsSql(then, from)} ELSE ${pointsSql(otherwise, from)} END`;
}

/** One subquery reads the related rows for all the words and fields. */
function bestSql(node: BestOfRelated, from: FromClause): Fragment {
  const { via, relation, where, parts } = node;
  if (via[0] && !from.canJoin) {
    const owner = from.related(from.alias, via[0], via[0].scope ?? true);
    return sql`COALESCE((SELECT ${bestSql({ ...node, via: via.slice(1) }, owner)} ${owner.written()}), 0)`;
  }
  if (from.dialect.aggregatesPlainValues && parts.some(isNested))
    throw beyondBackEnd('search', 'SQL Server cannot rank through several to-many relations');
  const rows = from.related(from.aliasOf(via), relation, where);
  const maxima = parts.map((part) => sql`MAX(${pointsSql(part, rows)})`);
  return sql`COALESCE((SELECT ${chained(maxima, '+')} ${rows.written()}), 0)`;
}

const isNested = (points: Points): boolean => typeof points === 'object' && points.kind === 'best';
