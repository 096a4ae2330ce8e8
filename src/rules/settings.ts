import {
  expectBoolean,
  expectCount,
  expectFunction,
  expectKeys,
  expectList,
  expectName,
  expectOneOf,
  within,
} from '../errors/expect.js';
import { checkEach } from '../errors/mistakes.js';
import { expectModelRules } from './access/model-rules.js';
import { expectScope, scopesOf } from './access/scopes.js';
import { expectCustomOperators, expectOperators, expectSearchOptions } from './option-checks.js';
import type { FromRequest, Limits, ModelRule, QueryOptions, Scope } from './options.js';
import { TRACKING_PARAMS } from './options.js';

/** The options in force, with nothing left unset. */
export interface Settings
  extends
    Required<
      Omit<
        QueryOptions,
        | 'limits'
        | 'timeZone'
        | 'scope'
        | 'requestFields'
        | 'operators'
        | 'syntax'
        | 'statementTimeout'
        | 'onStatement'
      >
    >,
    Pick<QueryOptions, 'syntax' | 'onStatement'> {
  readonly statementTimeout?: number;
  readonly limits: Limits;
  /** It does not hold where there is a `timeZoneOf`: a request's clock has that zone. */
  readonly timeZone: string;
  readonly timeZoneOf?: FromRequest<string>;
  /** The rules' own scopes, for the route's own rows. */
  readonly scopes: readonly Scope[];
  /** The module's `scope` and `requestFields`, for every model. */
  readonly moduleScopes: readonly Scope[];
  /** The entries of `models` that the module lists. Only their scopes replace the module's. */
  readonly moduleModels: readonly ModelRule[];
  readonly operators?: readonly string[];
  /** Set where Nest's serializer gets the rows. */
  readonly serializer?: Serializer;
  /** The rules only stand for a query from the app's own code. */
  readonly isTrusted?: boolean;
}

export interface Serializer {
  /** The classes that it was given for the rows, beside those of their models. */
  readonly types: readonly unknown[];
}

export const DEFAULT_SETTINGS: Settings = {
  defaultPerPage: 20,
  maxPerPage: 100,
  sensitiveFields: ['password', 'passwordHash'],
  timeZone: 'UTC',
  timeZoneParam: false,
  blankFilters: 'keep',
  unknownParams: 'refuse',
  ignoreParams: ['utm_*', '_', ...TRACKING_PARAMS],
  forbiddenParams: [],
  lenient: false,
  scopes: [],
  moduleScopes: [],
  models: [],
  moduleModels: [],
  customOperators: {},
  searchDefaults: { mode: 'contains', caseSensitive: false },
  cursor: false,
  cursorSecret: '',
  counts: ['exact', 'estimated', 'none'],
  baseUrl: '',
  parallelStatements: 4,
  limits: {
    queryBytes: 16_384,
    parameters: 2_000,
    bodyBytes: 100_000,
    jsonValues: 5_000,
    conditions: 100,
    groupDepth: 8,
    listItems: 1_000,
    totalListItems: 10_000,
    subqueries: 100,
    valueLength: 1_000,
    wildcards: 10,
    searchWords: 16,
    sortKeys: 8,
    groupFields: 4,
    aggregates: 16,
    jsonKeys: 16,
    skippedRows: 1_000_000,
    includedRows: 10_000,
    scannedRows: 100_000,
    errorPaths: 100,
  },
};

const CHECKS: { [Name in keyof QueryOptions]-?: (value: Required<QueryOptions>[Name]) => void } = {
  defaultPerPage: expectCount,
  maxPerPage: expectCount,
  sensitiveFields: expectNames,
  timeZone: (timeZone) =>
    typeof timeZone === 'function' || new Intl.DateTimeFormat('en-US', { timeZone }),
  timeZoneParam: expectBoolean,
  blankFilters: (choice) => expectOneOf(choice, ['keep', 'ignore']),
  unknownParams: (choice) => expectOneOf(choice, ['refuse', 'ignore']),
  ignoreParams: expectNames,
  forbiddenParams: expectNames,
  lenient: expectBoolean,
  scope: expectScope,
  requestFields: expectNames,
  models: expectModelRules,
  operators: expectNames,
  customOperators: expectCustomOperators,
  searchDefaults: expectSearchOptions,
  cursor: expectBoolean,
  cursorSecret: (secret) => {
    if (typeof secret !== 'string' || secret.length < 16)
      throw new Error('expected 16 characters or more');
  },
  counts: (modes) => {
    if (expectList(modes).length === 0) throw new Error('expected at least one mode');
    for (const mode of modes) expectOneOf(mode, DEFAULT_SETTINGS.counts);
  },
  baseUrl: (url) => {
    if (!/^(https?:\/\/[^/\s?#<>]+)?(\/[^\s?#<>]*)?$/.test(url))
      throw new Error('expected a URL or a path');
  },
  syntax: (syntax) => expectFunction(syntax.read, 'read'),
  statementTimeout: (ms) => ms === false || expectCount(ms),
  parallelStatements: expectCount,
  onStatement: (listener) => expectFunction(listener, 'onStatement'),
  limits: (limits) => {
    expectKeys(limits, Object.keys(DEFAULT_SETTINGS.limits));
    for (const [name, limit] of Object.entries(given(limits))) {
      within(name, () => expectCount(limit));
    }
  },
};

export const OPTION_NAMES = Object.keys(CHECKS) as readonly (keyof QueryOptions)[];

/** Like a scope, one of these that came out undefined by accident must not open a route. */
const PROTECTING = ['requestFields', 'models', 'cursorSecret'] as const;

/** Merges a module's or a route's options into the settings that it inherits. */
export function applyOptions(inherited: Settings, options: QueryOptions): Settings {
  const own: QueryOptions = given(Object.fromEntries(OPTION_NAMES.map((n) => [n, options[n]])));
  checkEach(Object.entries(own), ([name, value]) =>
    within(name, () => CHECKS[name as keyof QueryOptions](value as never)),
  );
  if ('scope' in options) within('scope', () => expectScope(options.scope));
  checkEach(PROTECTING, (name) => {
    if (name in options && options[name] === undefined)
      throw new Error(`${name}: it is undefined; give it a value, or leave the option out`);
  });
  const customOperators = { ...inherited.customOperators, ...own.customOperators };
  within('operators', () => expectOperators(own.operators, customOperators));
  const maxPerPage = own.maxPerPage ?? inherited.maxPerPage;
  const defaultPerPage = own.defaultPerPage ?? Math.min(inherited.defaultPerPage, maxPerPage);
  if (defaultPerPage > maxPerPage) {
    throw new Error(`defaultPerPage: ${defaultPerPage} is above maxPerPage, ${maxPerPage}`);
  }
  const zone = own.timeZone ?? inherited.timeZoneOf ?? inherited.timeZone;
  return {
    ...inherited,
    ...own,
    timeZone: typeof zone === 'function' ? inherited.timeZone : zone,
    timeZoneOf: typeof zone === 'function' ? zone : undefined,
    defaultPerPage,
    statementTimeout: (own.statementTimeout ?? inherited.statementTimeout) || undefined,
    customOperators,
    scopes: [...inherited.scopes, ...routeScopesOf(own, inherited)],
    models: own.models
      ? [...inherited.models, ...own.models.filter((rule) => !inherited.models.includes(rule))]
      : inherited.models,
    searchDefaults: { ...inherited.searchDefaults, ...given(own.searchDefaults ?? {}) },
    sensitiveFields: [...inherited.sensitiveFields, ...(own.sensitiveFields ?? [])],
    forbiddenParams: [...inherited.forbiddenParams, ...(own.forbiddenParams ?? [])],
    limits: limitsWith(inherited.limits, given(own.limits ?? {})),
  };
}

/** Rules may repeat the module's options. Its scope then stays the module's, which `models` replaces. */
function routeScopesOf(own: QueryOptions, { moduleScopes, moduleModels }: Settings): Scope[] {
  const repeatsModule = own.models?.some((rule) => moduleModels.includes(rule));
  return scopesOf(own).filter((scope) => !repeatsModule || !moduleScopes.includes(scope));
}

/** Raising a limit on one list, or on conditions, also raises the total limit above it. */
function limitsWith(inherited: Limits, own: Partial<Limits>): Limits {
  const { listItems = 0, jsonValues = 0, conditions = 0 } = own;
  return {
    ...inherited,
    totalListItems: Math.max(inherited.totalListItems, 2 * listItems, 2 * jsonValues),
    subqueries: Math.max(inherited.subqueries, conditions),
    ...own,
  };
}

/** Only the module can withdraw the default sensitive names, by giving an empty list. */
export function moduleSettings(options: QueryOptions): Settings {
  const { scopes, ...others } = applyOptions(DEFAULT_SETTINGS, options);
  const settings = { ...others, scopes: [], moduleScopes: scopes, moduleModels: others.models };
  return options.sensitiveFields?.length === 0 ? { ...settings, sensitiveFields: [] } : settings;
}

/** The settings with the zone that a request has got, for values that are read without a clock. */
export const inZone = (settings: Settings, timeZone: string | undefined): Settings =>
  timeZone === undefined ? settings : { ...settings, timeZone };

function given<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, v]) => v !== undefined)) as T;
}

function expectNames(names: readonly string[]): void {
  expectList(names).forEach(expectName);
}
