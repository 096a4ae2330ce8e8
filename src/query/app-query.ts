import { parseCall } from '../ast/aggregates.js';
import { isPlainObject } from '../ast/as-text.js';
import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { FilterObject } from '../ast/filter-object.js';
import type { AndNode } from '../ast/nodes.js';
import { parseSortKey, splitNames } from '../ast/sort-key.js';
import { within } from '../errors/expect.js';
import { problemsIn, summaryOf } from '../errors/flatten.js';
import type { Refuse } from '../errors/invalid-query.error.js';
import { compileRules } from '../rules/compile-rules.js';
import type { RulesConfig } from '../rules/rules-config.js';
import { DEFAULT_SETTINGS } from '../rules/settings.js';
import { acrossBuilds } from '../schema/lazy.js';
import type { Model } from '../schema/model.js';
import { parseAppFilter } from '../validate/app-filter/app-filter.js';
import { Report } from '../validate/report.js';
import { createQuery, typedBy } from './create-query.js';
import { edited, isValidated, originOf } from './origin.js';
import { parseBody } from './parse-input.js';

/** What the `/client` entry builds. That entry imports nothing, so this is all that is shared. */
export interface BuiltQuery {
  /** The conditions that were left out for an `undefined` value. */
  readonly omitted: readonly string[];
  toJSON(): object;
}

/** A route's validated query; or, from the app's own code, a built query or a filter object. */
export type Query = DynamicQueryDto | BuiltQuery | FilterObject;

export function isBuilt(query: unknown): query is BuiltQuery {
  return (
    typeof query === 'object' &&
    query !== null &&
    Symbol.for('nestjs-dynamic-query.builder') in query
  );
}

/** On a server, a condition that went missing would widen the result. */
export function bodyOf(built: BuiltQuery): Record<string, unknown> {
  if (built.omitted.length > 0)
    throw new Error(`Invalid query: "${built.omitted[0]}" is undefined`);
  return built.toJSON() as Record<string, unknown>;
}

const NOT_A_QUERY =
  'Expected the query that a route or parseQuery gave (not a copy), a built query or a filter object';

const isCopy = (query: object): boolean =>
  typeof query === 'object' && query !== null && 'paging' in query && 'filter' in query;

/** The model of a query's rules, if they have a schema. */
export function modelOf(query: Query): Model | undefined {
  if (isValidated(query)) return originOf(query).rules.model;
  if (isCopy(query)) throw new TypeError(NOT_A_QUERY);
}

/** The rules that `@QueryRules` gave to handlers. An adapter must not take `{}` of these for a filter. */
export const handedRules = acrossBuilds('handed-rules', () => new WeakSet<object>());

export function queryFor(model: Model, query: Query): DynamicQueryDto {
  if (isValidated(query) && originOf(query).awaitsContext)
    throw new Error(
      'The scopes of this query need a context; run `await withContext(query, context)` first',
    );
  if (isValidated(query)) return typedBy(model, query);
  if (isBuilt(query)) return createAppQuery(model, bodyOf(query));
  if (isPlainObject(query) && !isCopy(query) && !handedRules.has(query))
    return createAppQuery(model, { filter: query });
  throw new TypeError(NOT_A_QUERY);
}

const refuse: Refuse = (tree) => new Error(`Invalid query: ${summaryOf(problemsIn(tree))}`);

/** The app needs no whitelist, so the rules allow just what it asks for. Errors here are a 500. */
function createAppQuery(
  model: Model,
  { filter = {}, includes = {}, ...rest }: Record<string, unknown>,
): DynamicQueryDto {
  const namesIn = (list: unknown): string[] => [
    ...new Set(splitNames(String(list ?? '')).map((key) => parseSortKey(key).name)),
  ];
  const fieldsIn = (list: unknown): string[] => [
    ...new Set(
      namesIn(list).flatMap((text) => (text === 'count' ? [] : (parseCall(text).argument ?? text))),
    ),
  ];
  const aggregated = fieldsIn([rest.aggregate ?? [], Object.keys(rest.having ?? {})].flat());
  const queried = Object.entries(includes as Record<string, Record<string, unknown>>);
  const config: RulesConfig = {
    schema: { model },
    sorts: rest.groupBy ? [] : namesIn(rest.sort),
    fields: namesIn(rest.fields),
    defaultFields: String(rest.fields).startsWith('-') ? ['*'] : [],
    includes: [
      ...namesIn(rest.include).filter((name) => !queried.some(([own]) => own === name)),
      ...queried.map(([name, { sort }]) => ({ name, sorts: ['*', ...namesIn(sort)] })),
    ],
    aggregates: rest.aggregate ? ['*', ...aggregated] : aggregated,
    groups: fieldsIn(rest.groupBy),
    facets: namesIn(rest.facets),
    distinct: namesIn(rest.distinct),
    cursor: true,
    maxPerPage: Number.MAX_SAFE_INTEGER,
    limits: { skippedRows: Number.MAX_SAFE_INTEGER, subqueries: Number.MAX_SAFE_INTEGER },
  };
  const rules = compileRules(config, {
    owner: 'a query from code',
    inherited: DEFAULT_SETTINGS,
    ownParams: [],
  });
  const report = new Report(rules.settings.limits.errorPaths);
  // The filters are the app's own, and are read below.
  const unfiltered = queried.map(([name, { sort = '', limit = '' }]) => [name, { sort, limit }]);
  const raw = parseBody(
    { ...rest, includes: Object.fromEntries(unfiltered) },
    rules.settings.limits,
    refuse,
  );
  const query = createQuery({ raw, rules, refuse, scopeFilters: [] }, report);
  report.throwIfFailed(refuse);
  const context = { settings: rules.settings, clock: originOf(query).clock };
  const parse = (own: unknown, at: Model): AndNode =>
    within('Invalid query', () => parseAppFilter(own as FilterObject, at, context));
  const includeQueries = query.includeQueries?.map((node, at) => ({
    ...node,
    filter: parse(
      queried[at]![1].filter ?? {},
      rules.includes.get(node.path)!.query!.catalogue.model!,
    ),
  }));
  const parts = { filter: parse(filter, model), ...(includeQueries && { includeQueries }) };
  return edited(query, () => parts);
}
