import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { RawEntry } from '../parse/raw-query.js';
import { Clock } from '../values/time.js';
import { parseFill } from './aggregates/fill.js';
import { groupSorts } from './aggregates/groups.js';
import { parseSummary } from './aggregates/summary.js';
import { parseScalar, type Context } from './context.js';
import { parseFields } from './fields.js';
import { parseFilter } from './filter/filter.js';
import { parseInclude } from './includes.js';
import { distinctTexts } from './names.js';
import { parseCount, parsePaging } from './paging.js';
import { parseFieldParams } from './parameters/field-params.js';
import { parseParameters, refuseWiderLists } from './parameters/parameters.js';
import { parseSearch } from './search.js';
import { parseDistinct, parseFacets, parseSearchBy } from './selection.js';
import { parseGroupSort, parseSort } from './sort.js';
import { parseTimeZone } from './time-zone.js';

const DELETED = { type: 'enum', values: ['with', 'only'] } as const;

type Writable = { -readonly [Key in keyof DynamicQueryDto]: DynamicQueryDto[Key] };

/** Turns entries into the AST. The result is good only if the report has no failure. */
export function validateQuery(outer: Context, entries: readonly RawEntry[]): DynamicQueryDto {
  const { rules, clock } = outer;
  const parameters = parseParameters(outer, entries);
  const zone = parseTimeZone(outer, parameters.timeZone);
  const context = zone ? { ...outer, clock: new Clock(() => clock.now(), zone) } : outer;
  refuseWiderLists(context, parameters);
  const filter = parseFilter(context, parameters);
  const search = parseSearch(context, parameters.search);
  const distinct = parseDistinct(context, parameters);
  const summary = parseSummary(context, parameters);
  const sort = summary?.groupBy
    ? parseGroupSort(
        context,
        parameters.sort,
        groupSorts(summary.groupBy, summary.aggregate!, rules),
      )
    : parseSort(context, parameters.sort, rules.distinctRows ? [] : distinct);
  const fields = parseFields(context, parameters.fields);
  const { paths, queries } = parseInclude(context, parameters.include);
  const { selectedRelations } = rules;
  const include = selectedRelations[0] ? distinctTexts([...selectedRelations, ...paths]) : paths;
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
  if (context.clock.timeZone) query.timeZone = context.clock.timeZone;
  const deleted = parseScalar(context, parameters.deleted, DELETED);
  if (deleted) query.deleted = deleted as Writable['deleted'];
  if (rules.params.size > 0) query.params = parseFieldParams(context, entries);
  if (queries) query.includeQueries = queries;
  if (context.settings.lenient) query.warnings = context.report.warnings;
  Object.assign(query, summary);
  if (parameters.fill && parseFill(context, parameters, query)) query.fill = true;
  return query;
}
