import type { FilterNode } from '../ast/nodes.js';
import type { Locator } from './locate.js';
import { planFilter } from './plan-filter.js';
import type { Where } from './plan.js';

/** Each term is found in at least one of the search fields. */
export function planSearch(locator: Locator): Where {
  const { query, root, rules } = locator;
  const { search: terms, searchBy } = query.ast;
  if (terms.length === 0) return true;
  const fields = searchBy?.map((path) => rules.search.get(path)!) ?? [
    ...rules.search.rules.values(),
  ];
  const filters = terms.map((term): FilterNode => ({
    kind: 'or',
    filters: fields.flatMap(({ path, field, operator }): FilterNode[] => {
      const value = field?.type === 'string' ? term : query.parseValue(term, field!);
      return value === undefined ? [] : [{ kind: 'condition', path, operator, value }];
    }),
  }));
  return planFilter({ kind: 'and', filters }, root, locator, true);
}
