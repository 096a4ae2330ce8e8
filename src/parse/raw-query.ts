import type { ParameterName } from '../ast/parameter-name.js';

/** What a value was in JSON. `rounded` is a number too long for a double to be sure of. */
export type Literal =
  'string' | 'number' | 'rounded' | 'boolean' | 'null' | 'emptyArray' | 'emptyObject';

/** What another format can say of an entry, and the native one cannot. */
export type EntryMode =
  /** A default of the syntax, which the client did not send. It counts only if the route takes that parameter. */
  | 'implied'
  /** An implied `perPage`: with no other paging, every match is wanted. */
  | 'unpaged'
  /** A `search` that is one term, spaces and quotes included. */
  | 'phrase'
  /** The entry's `mistake` is only a warning on a lenient route. */
  | 'forgiven'
  /** A condition that also holds where the field is null. */
  | 'nullMatches'
  /** A condition that fails where the field is null. With `isNull`, where its related row is missing. */
  | 'nullFails';

/** One `name[key][key]=value`, decoded and not yet validated. */
export interface RawEntry {
  /** The name as sent. */
  readonly name: string;
  /** What the name means in the syntax that was read; undefined if nothing. */
  readonly parameter: ParameterName | undefined;
  /** As the native syntax would have them. `[]` is an empty key. */
  readonly keys: readonly string[];
  readonly value: string;
  readonly literal?: Literal;
  /** The dotted path that the client sent for each key, where that is not `name.key.key`. */
  readonly keySources?: readonly string[];
  /** The dotted path that the client sent for the value. Default: that of the last key. */
  readonly source?: string;
  /** Why the entry could not be read in full. */
  readonly flaw?: 'encoding' | 'twiceEncoded' | 'brackets';
  /** An error that the syntax found, such as `must be valid JSON`. */
  readonly mistake?: string;
  readonly mode?: EntryMode;
  /** The entry came in the body of a request whose URL has parameters too. */
  readonly inBody?: boolean;
}

export const isImplied = ({ mode }: RawEntry): boolean => mode === 'implied' || mode === 'unpaged';

/** The parameters that say where a page starts. */
export type PositionName = 'page' | 'offset' | 'cursor';

/** The entries of a request, before `validate/` has checked them. */
export interface RawQuery {
  readonly entries: readonly RawEntry[];
  /** A URL for the same query, at another place in its rows. */
  linkTo(parameter: PositionName, value: number | string, perPage: number): string | null;
}

/** The dotted path of an entry's value as the client sent it. */
export function sourceOf({ name, keys, keySources, source }: RawEntry): string {
  return source ?? keySources?.at(-1) ?? keys.reduce(pathTo, name);
}

export function pathTo(parent: string, key: string): string {
  return key === '' ? parent : `${parent}.${key}`;
}

export function isIndex(key: string): boolean {
  return /^\d{1,9}$/.test(key);
}

export function isListKey(key: string): boolean {
  return key === '' || isIndex(key);
}

/** An entry as the parameter that its first `depth` keys name would have it, as `include[a][sort]`. */
export function entryBelow(entry: RawEntry, depth: number): RawEntry {
  const name =
    entry.keySources?.[depth - 1] ?? entry.keys.slice(0, depth).reduce(pathTo, entry.name);
  return {
    ...entry,
    name,
    keys: entry.keys.slice(depth),
    keySources: entry.keySources?.slice(depth),
  };
}
