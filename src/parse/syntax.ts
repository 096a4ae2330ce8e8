import type { Operator } from '../ast/operators.js';
import type { ParameterName } from '../ast/parameter-name.js';
import type { FieldType } from '../schema/model.js';
import type { RawEntry } from './raw-query.js';

/** One `name=value` of a URL, decoded. */
export interface SentParameter {
  readonly name: string;
  readonly value: string;
  /** What it is in the native syntax. Return it for a parameter that keeps that meaning. */
  readonly native: RawEntry;
}

/** What a reader may know of the route. */
export interface SyntaxRoute {
  /** Undefined if clients may not filter by that name; `unknown` for a relation, or with no schema. */
  filterType(name: string): FieldType | 'unknown' | undefined;
  /** What a filter allows, and the `bareOperator` if its rule names one. */
  filterOperators?(
    name: string,
  ): { readonly allowed: readonly string[]; readonly bare?: Operator } | undefined;
  /** The handler reads this parameter itself, or the route ignores it. */
  isForeign(name: string): boolean;
  /** Whether the route offers a parameter that not every route has, such as `groupBy`. */
  offers?(parameter: ParameterName): boolean;
  readonly limits: { readonly groupDepth: number; readonly jsonValues: number };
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

/** A URL format. It only renames and splits: whitelists, types and limits apply to what it gives. */
export interface Syntax {
  read(parameters: readonly SentParameter[], route: SyntaxRoute): readonly RawEntry[];
  /** The parameters whose value is JSON. In a parsed query, they may be objects or arrays already. */
  readonly jsonParameters?: readonly string[];
  /** What links call `offset`. */
  readonly offsetName?: string;
  /** Rewrites the native parameters for the OpenAPI document. */
  document?(native: readonly DocumentedParameter[]): readonly DocumentedParameter[];
  /** Throws at start-up if a filter's name cannot be written in this format. */
  checkFilters?(names: readonly string[]): void;
}
