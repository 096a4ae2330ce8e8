import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { AndNode } from '../ast/nodes.js';
import type { RawEntry } from '../parse/raw-query.js';
import { readFilter } from './filter/read-filter.js';
import { readCount, readPaging } from './read-paging.js';
import { readParameters } from './read-parameters.js';
import { readSearch } from './read-search.js';
import { readDistinct, readFacets, readFields, readInclude } from './read-selection.js';
import { readSort } from './read-sort.js';
import type { Reading } from './reading.js';

/** Turns entries into the AST. The result is good only if the report has no failure. */
export function validateQuery(
  reading: Reading,
  entries: readonly RawEntry[],
  scopes: readonly AndNode[],
): DynamicQueryDto {
  const parameters = readParameters(reading, entries);
  const filter = readFilter(reading, parameters, scopes);
  const search = readSearch(reading, parameters.search);
  const distinct = readDistinct(reading, parameters);
  const sort = readSort(reading, parameters.sort, distinct);
  const fields = readFields(reading, parameters.fields);
  const include = readInclude(reading, parameters.include);
  const paging = readPaging(reading, parameters);
  const count = readCount(reading, parameters, paging);
  const facets = readFacets(reading, parameters.facets);
  const query = { filter, search, sort, fields, include, paging, count, facets, distinct };
  return reading.settings.lenient ? { ...query, warnings: reading.report.warnings } : query;
}
