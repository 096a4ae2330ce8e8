import type { FilterObject } from '../ast/filter-object.js';
import type { CountMode, FilterValue } from '../ast/nodes.js';
import type { Operator } from '../ast/operators.js';
import type { Syntax } from '../parse/syntax.js';
import type { FieldType, Schema } from '../schema/model.js';

/** What every function in the rules gets. */
export interface RuleTools {
  /** A provider of the Nest app, request-scoped ones too. Outside Nest it throws. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a string token has no type
  readonly inject: <T = any>(
    token: (abstract new (...args: never) => T) | CallableFunction | string | symbol,
  ) => Promise<T>;
}

/** What a function of a client's value gets beside it. */
export interface FilterTools extends RuleTools {
  /** The framework's request; outside a route, the context. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each app has its own request type
  readonly request: any;
}

/** A function of the framework's request. Annotate its parameter with the app's own type. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each app has its own request type
export type FromRequest<T> = (request: any, tools: RuleTools) => T | Promise<T>;

/**
 * A filter that always holds. `{}` allows every row. An `undefined` in it is an error, and so is
 * a `null` from a function: write `{ isNull: true }` there.
 */
export type Scope = FilterObject | FromRequest<FilterObject>;

/**
 * What holds for a model and its subclasses, wherever a query reads them.
 *
 * A subclass keeps its entry where its rows are read through its base class. In a route's rules, an
 * entry only adds to the module's scope.
 */
export interface ModelRule {
  readonly schema: Schema;
  /** In place of the module's scope. `{}` is for a model that everyone shares. */
  readonly scope?: Scope;
  /** Added to the sensitive fields of the module and the route. */
  readonly sensitiveFields?: readonly string[];
}

/**
 * A phrase is quoted with any of `"“”„‟«»`, and a quote mark with no partner is text. In letter
 * case, `ß` matches `ẞ`, and `σ` and `ς` match `Σ`.
 *
 * Without `ignoreAccents`, a word is tried as sent, composed and decomposed, with one kind of
 * apostrophe throughout. Text that mixes these forms is found only by its own spelling, and `cafe`
 * finds a decomposed `café`.
 */
export interface SearchOptions {
  /** Default `contains`. */
  readonly mode?: 'contains' | 'prefix' | 'exact';
  readonly caseSensitive?: boolean;
  /**
   * `goncalves` finds `Gonçalves`, and the other way round.
   *
   * `ø ł đ ħ ŧ ı İ` match `o l d h t i I`, but `й ß æ œ þ ð` stay letters of their own. Dakuten,
   * Hangul, and Indic, Arabic and Hebrew vowels are not ignored. Nor is any accent in a word or
   * phrase of more than 100 characters.
   */
  readonly ignoreAccents?: boolean;
}

interface OperatorOf<Value> {
  /** The types of the fields that it suits. Its values have the field's type. */
  readonly types: readonly FieldType[];
  /** Shown in the OpenAPI document. */
  readonly description?: string;
  toFilter(path: string, value: Value, tools: FilterTools): FilterObject | Promise<FilterObject>;
}

/** `takes` is `one` by default. A pair is sent as for `between`, and a list as for `in`. */
export type CustomOperator =
  | (OperatorOf<FilterValue> & { readonly takes?: 'one' })
  | (OperatorOf<readonly [FilterValue, FilterValue]> & { readonly takes: 'pair' })
  | (OperatorOf<readonly FilterValue[]> & { readonly takes: 'list' });

export interface Limits {
  /** Bytes in the query string. Default 16,384. */
  readonly queryBytes: number;
  /** Parameters in the query string. Default 2,000. */
  readonly parameters: number;
  /** Bytes in a JSON body. Default 100,000. */
  readonly bodyBytes: number;
  /** Values in JSON. Default 5,000. */
  readonly jsonValues: number;
  /** Conditions in the filter. Default 100. */
  readonly conditions: number;
  /** Groups and quantifiers inside one another. Default 8. */
  readonly groupDepth: number;
  /** Items in one list. Default 1,000. */
  readonly listItems: number;
  /** Items in all the lists of a filter. Default 10,000, or twice a larger `listItems` or `jsonValues`. */
  readonly totalListItems: number;
  /** Subqueries that a filter takes once its conditions are merged. Default 100, or a larger `conditions`. */
  readonly subqueries: number;
  /** Characters in one value. Default 1,000. */
  readonly valueLength: number;
  /** `%` wildcards in one pattern. Default 10. */
  readonly wildcards: number;
  /** Words and phrases in `search`. Default 16. */
  readonly searchWords: number;
  /** Keys in `sort`. Default 8. */
  readonly sortKeys: number;
  /** Fields in `groupBy`. Default 4. */
  readonly groupFields: number;
  /** Different aggregates in `aggregate` and `having`. Default 16. */
  readonly aggregates: number;
  /** Different keys that a request names under wildcards such as `custom.*`. Default 16. */
  readonly jsonKeys: number;
  /** Rows skipped by `page` or `offset`. Default 1,000,000. */
  readonly skippedRows: number;
  /** Related rows in one response. Default 10,000. */
  readonly includedRows: number;
  /** Rows whose sort values are loaded, where an ORM cannot sort or group. Default 100,000. */
  readonly scannedRows: number;
  /** Paths in one error map. Default 100. */
  readonly errorPaths: number;
}

/** One statement that has ended. */
export interface StatementEvent {
  /** Who ran the statement, such as `TracksController.list` or `parseQuery`. */
  readonly route: string;
  /** The SQL. On Prisma and Mongoose, the model or collection and its method. */
  readonly text: string;
  /** What was bound or passed. It holds the client's values, and those of scopes. */
  readonly values: readonly unknown[];
  /** Includes any wait for a connection. */
  readonly durationMs: number;
  /** Present if it failed. */
  readonly error?: unknown;
}

/** What can be set for the whole module, and again for a route. */
export abstract class QueryOptions {
  /** Default 20. */
  declare readonly defaultPerPage?: number;
  /** Default 100. */
  declare readonly maxPerPage?: number;
  /**
   * Names that are never returned or queried, at any depth. They add to those already in force,
   * at first `password` and `passwordHash`. An empty list in the module withdraws those two.
   * List a secret that only a Prisma client's `omit` hides too, as that is not known at start-up.
   */
  declare readonly sensitiveFields?: readonly string[];
  /** The IANA zone of days, and of times with no offset. Default `UTC`. */
  declare readonly timeZone?: string | FromRequest<string>;
  /** Lets clients send `timeZone`, for their own filter and buckets. */
  declare readonly timeZoneParam?: boolean;
  /** `ignore` treats a blank filter as not given, as HTML forms need. Default `keep`. */
  declare readonly blankFilters?: 'keep' | 'ignore';
  /** Default `refuse`. */
  declare readonly unknownParams?: 'refuse' | 'ignore';
  /**
   * Foreign parameters to let through; `*` is a wildcard. Default `utm_*`, `_` and ids such as
   * `gclid`. In a syntax with bare filter names, a filter with such a name is still a filter.
   */
  declare readonly ignoreParams?: readonly string[];
  /** Parameters that are always refused; `*` is a wildcard. A route adds to the module's. */
  declare readonly forbiddenParams?: readonly string[];
  /**
   * Leaves out the names that are not allowed, and reports them in `meta.warnings`.
   * If no field of `groupBy` remains, the page has ordinary rows.
   */
  declare readonly lenient?: boolean;
  /** The module's holds for every model that has its fields. A route's narrows that route's rows. */
  declare readonly scope?: Scope;
  /** `['userId']` is short for the scope `(request) => ({ userId: { eq: request.userId } })`. */
  declare readonly requestFields?: readonly string[];
  /** Scopes and sensitive fields of single models. */
  declare readonly models?: readonly ModelRule[];
  /** The only operators that filters may have. */
  declare readonly operators?: readonly (Operator | (string & {}))[];
  /** A route adds to the module's. */
  declare readonly customOperators?: Readonly<Record<string, CustomOperator>>;
  /** For the search fields that do not say otherwise. */
  declare readonly searchDefaults?: SearchOptions;
  /**
   * Gives each page cursors, and accepts them.
   *
   * One more statement looks for nulls in a required field on the last page. Another reads an
   * enum's stored order on MySQL and in Prisma's own queries.
   */
  declare readonly cursor?: boolean;
  /** Encrypts cursors. It is needed for a sort on a field that clients may not see. */
  declare readonly cursorSecret?: string;
  /** The values that `count` may have, the default first. Default `exact`, `estimated`, `none`. */
  declare readonly counts?: readonly CountMode[];
  /** Put before the path in links, such as `https://example.com/api`. */
  declare readonly baseUrl?: string;
  /** Another URL format, from `nestjs-dynamic-query/syntaxes`. */
  declare readonly syntax?: Syntax;
  /**
   * Milliseconds after which the database ends a statement, and the client gets a 503. `false`
   * lifts the module's.
   *
   * On PostgreSQL, a raw `BEGIN` on a single connection or a pool of one counts as your
   * transaction. On Prisma, that size must be the `max` of its driver adapter.
   */
  declare readonly statementTimeout?: number | false;
  /** The most statements that one request runs at a time. With 1, they run in turn. Default 4. */
  declare readonly parallelStatements?: number;
  /**
   * Called after each statement, for logs and tracing.
   * If it throws, Node prints a warning and the request goes on.
   */
  declare readonly onStatement?: (statement: StatementEvent) => unknown;
  declare readonly limits?: Partial<Limits>;
}

/** The ids that advertising, social and mail services add to a link. */
export const TRACKING_PARAMS: readonly string[] = [
  ...['fbclid', 'gclid', 'gclsrc', 'gbraid', 'wbraid', 'dclid', 'gad_source', 'gad_campaignid'],
  ...['msclkid', 'twclid', 'ttclid', 'yclid', 'igshid', 'li_fat_id', 'srsltid'],
  ...['mc_cid', 'mc_eid', 'mkt_tok', '_ga', '_gl', '_hsenc', '_hsmi'],
];
