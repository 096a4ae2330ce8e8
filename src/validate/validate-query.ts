import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { Model } from '../schema/model.js';
import { readScopes } from './app-filter/scopes.js';
import { readFilter } from './filter/read-filter.js';
import { edited, originOf, sealWithOrigin, type Ingredients } from './origin.js';
import { readCount, readPaging } from './read-paging.js';
import { readParameters } from './read-parameters.js';
import { readSearch } from './read-search.js';
import { readDistinct, readFacets, readFields, readInclude } from './read-selection.js';
import { readSort } from './read-sort.js';
import { Report } from './report.js';

/** Gives a raw query its meaning. The result is good only if `report` has no failure. */
export function readQuery(ingredients: Ingredients, report: Report): DynamicQueryDto {
  const { raw, reread, rules, refuse, scopeFilters, signal } = ingredients;
  const reading = { rules, settings: rules.settings, report };
  const scopes = readScopes(rules, scopeFilters);
  const parameters = readParameters(reading, raw.entries);
  const filter = readFilter(reading, parameters, scopes.own);
  const search = readSearch(reading, parameters.search);
  const distinct = readDistinct(reading, parameters);
  const sort = readSort(reading, parameters.sort, distinct);
  const fields = readFields(reading, parameters.fields);
  const include = readInclude(reading, parameters.include);
  const paging = readPaging(reading, parameters);
  const count = readCount(reading, parameters, paging);
  const facets = readFacets(reading, parameters.facets);
  const query = { filter, search, sort, fields, include, paging, count, facets, distinct };
  if (rules.settings.lenient) Object.assign(query, { warnings: report.warnings });
  return sealWithOrigin(query, {
    raw,
    reread,
    rules,
    refuse,
    scopeFilters,
    signal,
    scopes,
    edits: NO_EDITS,
  });
}

const NO_EDITS = Object.freeze([]);

/** A query whose rules had no schema is validated again, now that there is a model. */
export function typedBy(model: Model, query: DynamicQueryDto): DynamicQueryDto {
  const origin = originOf(query);
  const known = origin.rules.model;
  if (known === model || (known && !model.supersedesSchema)) return query;
  const report = new Report(origin.rules.settings.limits.errorPaths, { appChecksDone: true });
  const rules = origin.rules.typedBy(model);
  const typed = readQuery({ ...origin, rules, raw: origin.reread?.(rules) ?? origin.raw }, report);
  report.throwIfFailed(origin.refuse);
  return origin.edits.reduce(edited, typed);
}
