import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { AndNode } from '../ast/nodes.js';
import type { RawEntry } from '../parse/raw-query.js';
import type { Context } from './context.js';
import { parseFields } from './fields.js';
import { parseFilter } from './filter/filter.js';
import { parseInclude } from './includes.js';
import { parseCount, parsePaging } from './paging.js';
import { parseParameters } from './parameters.js';
import { parseSearch } from './search.js';
import { parseDistinct, parseFacets, parseSearchBy } from './selection.js';
import { parseSort } from './sort.js';

type Writable = { -readonly [Key in keyof DynamicQueryDto]: DynamicQueryDto[Key] };

/** Turns entries into the AST. The result is good only if the report has no failure. */
export function validateQuery(
  context: Context,
  entries: readonly RawEntry[],
  scopes: readonly AndNode[],
): DynamicQueryDto {
  const parameters = parseParameters(context, entries);
  const filter = parseFilter(context, parameters, scopes);
  const search = parseSearch(context, parameters.search);
  const distinct = parseDistinct(context, parameters);
  const sort = parseSort(context, parameters.sort, distinct);
  const fields = parseFields(context, parameters.fields);
  const { paths: include, queries } = parseInclude(context, parameters.include);
  const paging = parsePaging(context, parameters);
  const count = parseCount(context, parameters, paging);
  const facets = parseFacets(context, parameters.facets);
  const query: Writable = {
    filter,
    search,
    sort,
    fields,
    include,
    paging,
    count,
    facets,
    distinct,
  };
  const searchBy = parseSearchBy(context, parameters.searchBy);
  if (searchBy.length > 0) query.searchBy = searchBy;
  if (queries) query.includeQueries = queries;
  if (context.settings.lenient) query.warnings = context.report.warnings;
  return query;
}
