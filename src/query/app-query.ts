import { parseCall } from '../ast/aggregates.js';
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
import type { Model } from '../schema/model.js';
import { parseAppFilter } from '../validate/app-filter/app-filter.js';
import { Report } from '../validate/report.js';
import { isThenable } from '../values/maybe-async.js';
import { Clock } from '../values/time.js';
import { createQuery, typedBy } from './create-query.js';
import { edited, isValidated, originOf } from './origin.js';
import { parseBody } from './parse-input.js';
import { NO_CALLS } from './scopes/scope-calls.js';
import { trustedFilterOf, type TrustedFilter } from './trusted.js';

/** What the `/client` entry builds. That entry imports nothing, so this is all that is shared. */
export interface BuiltQuery {
  /** The conditions that were left out for an `undefined` value. */
  readonly omitted: readonly string[];
  toJSON(): object;
}

/** A route's validated query; or, from the app's own code, a built query or `trusted(filter)`. */
export type Query = DynamicQueryDto | BuiltQuery | TrustedFilter;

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

/** The query as a JSON body. Anything that is not the app's own may have come from a client. */
function appBodyOf(query: Query): Record<string, unknown> {
  if (isBuilt(query)) return bodyOf(query);
  const filter = trustedFilterOf(query);
  if (filter) return { filter };
  if (isThenable(query)) throw new TypeError('Expected a query, not a promise; await it first');
  throw new TypeError(
    'Expected a validated query, not a copy or a plain object. On a route, add @DynamicQuery or @ApiDynamicQuery; ' +
      "for other input, call DynamicQueryService.parse or parseQuery; for the app's own filter, write trusted(filter)",
  );
}

/** The model of a query's rules, if they have a schema. */
export function modelOf(query: Query): Model | undefined {
  if (isValidated(query)) return originOf(query).rules.model;
  appBodyOf(query);
}

export function listsDeleted(query: Query): boolean {
  return (isValidated(query) ? query : appBodyOf(query)).deleted !== undefined;
}

export function queryFor(model: Model, query: Query): DynamicQueryDto {
  if (!isValidated(query)) return createAppQuery(model, appBodyOf(query));
  if (originOf(query).calls.awaitsContext)
    throw new Error(
      'The scopes of this query need a context; run `await withContext(query, context)` first',
    );
  return typedBy(model, query);
}

const TRUSTED_SETTINGS = { ...DEFAULT_SETTINGS, isTrusted: true };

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
  const fields = namesIn(rest.fields);
  const config: RulesConfig = {
    schema: { model },
    sorts: rest.groupBy ? [] : namesIn(rest.sort),
    fields: fields.length > 0 ? fields : undefined,
    defaultFields: String(rest.fields).startsWith('-') ? ['*'] : undefined,
    includes: [
      ...namesIn(rest.include).filter((name) => !queried.some(([own]) => own === name)),
      ...queried.map(([name, { sort }]) => ({ name, sorts: ['*', ...namesIn(sort)] })),
    ],
    aggregates: rest.aggregate ? ['*', ...aggregated] : aggregated,
    groups: fieldsIn(rest.groupBy),
    facets: namesIn(rest.facets),
    distinct: namesIn(rest.distinct),
    deletedParam: rest.deleted !== undefined,
    cursor: true,
    timeZoneParam: true,
    maxPerPage: Number.MAX_SAFE_INTEGER,
    limits: { skippedRows: Number.MAX_SAFE_INTEGER, subqueries: Number.MAX_SAFE_INTEGER },
  };
  const rules = compileRules(config, {
    owner: 'a query from code',
    inherited: TRUSTED_SETTINGS,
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
  // These rules have no function to wait for.
  const query = createQuery({ raw, rules, refuse, calls: NO_CALLS }, report) as DynamicQueryDto;
  report.throwIfFailed(refuse);
  const clock = new Clock(() => originOf(query).clock.now(), query.timeZone);
  const context = { settings: rules.settings, clock };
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
