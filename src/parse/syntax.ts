import type { DynamicQueryDto } from '../ast/dynamic-query.dto.js';
import type { Operator } from '../ast/operators.js';
import type { Page } from '../ast/page.js';
import type { ParameterName } from '../ast/parameter-name.js';
import type { FieldType } from '../schema/model.js';
import type { PositionName, RawEntry } from './raw-query.js';

/** One `name=value` of a URL, decoded. */
export interface SentParameter {
  readonly name: string;
  readonly value: string;
  /** The parameter as the native syntax reads it. Return this for a parameter that keeps that meaning. */
  readonly native: RawEntry;
  /** The parameter has no `=`, which some clients mean as null. */
  readonly isBare?: boolean;
}

/** A relation that a filter's name goes through. */
export interface NamedRelation {
  /** The start of that name. */
  readonly name: string;
  readonly many: boolean;
}

/** What a format needs in order to fill in the defaults of another library. */
export interface RouteFacts {
  readonly defaultPerPage: number;
  readonly maxPerPage: number;
  readonly baseUrl: string;
  readonly sorts: readonly string[];
  readonly hasDefaultSort: boolean;
  readonly search: readonly string[];
  readonly defaultIncludes: readonly string[];
  isSort(name: string): boolean;
  /** Whether a filter's name is allowed only as some key of a JSON column. */
  isUndeclaredKey(filter: string): boolean;
  /** The outermost first. None are known until the rules have a model. */
  relationsIn(filter: string): readonly NamedRelation[];
  /** The names in `fields` of the key of an include's rows, or with `''` of the route's own. */
  keyFields(include: string): readonly string[];
}

interface FilterOperators {
  readonly allowed: readonly string[];
  /** The `bareOperator`, if the filter's rule names one. */
  readonly bare?: Operator;
  /** The app's own operators that take a pair or a list. */
  readonly customLists: readonly string[];
}

/** What a reader may know of the route. */
export interface SyntaxRoute {
  /** Undefined if clients may not filter by that name; `unknown` for a relation, or with no schema. */
  filterType(name: string): FieldType | 'unknown' | undefined;
  filterOperators(name: string): FilterOperators | undefined;
  /** The handler reads this parameter itself, or the route ignores it. */
  isForeign(name: string): boolean;
  /** Whether the route offers a parameter that not every route has, such as `groupBy`. */
  offers(parameter: ParameterName): boolean;
  readonly limits: { readonly groupDepth: number; readonly jsonValues: number };
  readonly facts: RouteFacts;
}

/** One parameter of the OpenAPI document. */
export interface DocumentedParameter {
  readonly name: string;
  readonly schema: Readonly<Record<string, unknown>>;
  readonly description?: string;
  readonly required?: boolean;
  /** False for a list that is sent with commas. */
  readonly explode?: boolean;
  /** Set on a native filter parameter. */
  readonly filter?: {
    readonly name: string;
    readonly operator: string;
    readonly operators: readonly string[];
  };
}

/** The request that a page answers. */
export interface AnsweredRequest {
  /** Escaped for a link, and with no host. */
  readonly path: string;
  readonly parameters: readonly { readonly name: string; readonly value: string }[];
  readonly query: DynamicQueryDto;
  readonly facts: RouteFacts;
}

type OpenApiSchema = Readonly<Record<string, unknown>>;

/** How the clients of a format expect a page. */
export interface SyntaxResponse {
  body(page: Page<unknown>, request: AnsweredRequest): unknown;
  /** The schema of `body`, made from those of a page's parts. */
  schema(parts: Readonly<Record<'data' | 'meta' | 'links', OpenApiSchema>>): OpenApiSchema;
  /** By name. One whose value is undefined is not sent. */
  readonly headers?: Readonly<
    Record<
      string,
      {
        readonly description: string;
        readonly schema: OpenApiSchema;
        value(page: Page<unknown>, request: AnsweredRequest): string | undefined;
      }
    >
  >;
}

/** A URL format. It only renames and splits: whitelists, types and limits apply to what it gives. */
export interface Syntax {
  read(parameters: readonly SentParameter[], route: SyntaxRoute): readonly RawEntry[];
  /** The parameters whose value is JSON. In a parsed query, they may be objects or arrays already. */
  readonly jsonParameters?: readonly string[];
  /** The key of the error for a required filter that is missing. Default `filter.<name>`. */
  filterKey?(name: string): string;
  /** What links call `offset`. */
  readonly offsetName?: string;
  /** The end of a link, where a new name is not enough. It replaces the request's position and size. */
  writePaging?(parameter: PositionName, value: number | string, perPage: number): string;
  /** Used by a Nest route that does not choose a `response.body` of its own. */
  readonly response?: SyntaxResponse;
  /** Rewrites the native parameters for the OpenAPI document. */
  document?(native: readonly DocumentedParameter[]): readonly DocumentedParameter[];
  /** The format's response has cursors, so rules without `cursor: true` stop the app. */
  readonly needsCursors?: boolean;
  /** Throws at start-up if a filter's name cannot be written in this format. */
  checkFilters?(names: readonly string[]): void;
}
