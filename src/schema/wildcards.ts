import type { JsonKeyType } from '../ast/json-types.js';

/** Where a value is: the path of a JSON field, and the keys inside it. */
export interface JsonPlace {
  readonly path: string;
  readonly keys: readonly string[];
}

/** What `'custom.*'` declares: a field for each key of one JSON object. */
export interface Wildcard {
  readonly type: JsonKeyType | ((key: string, tools: never) => unknown);
  /** Unknown until the rules have a model. */
  readonly place?: JsonPlace;
  /** The computed fields whose names it would cover, each with whether it reads JSON. */
  readonly declared: ReadonlyMap<string, boolean>;
}

/** By the name before `.*`. */
export type Wildcards = ReadonlyMap<string, Wildcard>;
