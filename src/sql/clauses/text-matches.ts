import type { Pattern } from '../../ast/like-pattern.js';
import { beyondBackEnd } from '../../back-end/refusals.js';
import type { Match } from '../../plan/plan.js';
import type { Fragment } from '../fragment.js';
import { itemMatches } from './comma-lists.js';
import { columnOf, valueAt } from './expressions.js';
import type { FromClause } from './from-clause.js';

/** Whether a text, or some item of a list of texts, fits the pattern. */
export function textMatch(test: Match, from: FromClause): Fragment {
  const { ref, pattern, ignoreCase, isForScore } = test;
  const { matches, matchesUnindexed = matches, arrays } = from.dialect;
  const value = valueAt(ref, from);
  if (!ref.field.array)
    return (isForScore ? matchesUnindexed : matches)(value, pattern, ignoreCase);
  const fits = (text: Fragment, own: Pattern): Fragment => matchesUnindexed(text, own, ignoreCase);
  if (columnOf(ref).stored.isCommaList) return itemMatches(value, pattern, fits);
  if (!arrays.someText) throw beyondBackEnd('search', 'SQL Server cannot search in an array');
  return arrays.someText(value, from.newAlias(), (item) => fits(item, pattern));
}
