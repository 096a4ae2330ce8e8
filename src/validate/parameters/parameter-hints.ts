import type { ParameterName } from '../../ast/parameter-name.js';
import { alternatives, type Alternatives } from '../../errors/wording.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { isSupported, matchesAny } from './supported-parameters.js';

/** What other APIs call each parameter, in lower case and without separators. */
const SYNONYMS: Record<string, readonly string[]> = {
  filter: ['where'],
  search: ['q', 'query', 'searchterm', 'keyword'],
  searchBy: ['searchfields', 'searchin'],
  sort: ['sortby', 'sortorder', 'order', 'orderby', 'ordering'],
  fields: ['select', 'columns'],
  include: ['expand', 'embed', 'join', 'populate', 'relations', 'with'],
  page: ['pagenumber', 'pageindex'],
  perPage: ['pagesize', 'size', 'take', 'rows'],
  limit: [],
  offset: ['skip', 'start'],
  count: [],
  cursor: ['after', 'before', 'nextcursor', 'pagetoken'],
  aggregate: ['agg', 'aggregations', 'metrics', 'totals'],
  groupBy: ['groupby', 'group', 'groups'],
  having: [],
  fill: ['fillgaps', 'gapfill'],
  deleted: ['withdeleted', 'includedeleted', 'trashed'],
  timeZone: ['timezone', 'tz', 'zone'],
  facets: ['aggs'],
  distinct: ['groupby'],
  all: ['selectall'],
};

export function parameterAlternatives(name: string, rules: CompiledRules): Alternatives {
  const allowed = [...Object.keys(SYNONYMS), ...rules.ownParams, ...rules.params.keys()].filter(
    (known) =>
      isSupported((known === 'limit' ? 'perPage' : known) as ParameterName, rules) &&
      !matchesAny(rules.settings.forbiddenParams, known),
  );
  const nearest = alternatives(name, allowed);
  const field = name.replace(/^filter\./, '');
  if (rules.filters.rules.has(field) && allowed.includes('filter')) {
    return { ...nearest, suggestion: `filter[${field}]` };
  }
  const plain = name.toLowerCase().replace(/[$_-]/g, '');
  const synonym = Object.entries(SYNONYMS).find(
    ([known, others]) => allowed.includes(known) && others.includes(plain),
  );
  return { ...nearest, suggestion: synonym?.[0] ?? nearest.suggestion };
}
