import { isReserved } from '../../ast/parameter-name.js';
import { parameterNamed } from '../../parse/native-syntax.js';
import type { Declaration } from './declaration.js';
import { namesOf } from './plain-parameters.js';
import { plainQueries } from './route-arguments.js';

/** How a route's JSON body is shared between the query and the handler. */
export interface BodyLayout {
  /** The key that holds the query, unless it is the body itself. */
  readonly queryKey: string | undefined;
  /** The keys that the handler takes with `@Body`, and the class of each, where that is known. */
  readonly ownKeys: ReadonlyMap<string, unknown>;
  /** The handler also takes the whole body, and does not tell its keys. */
  readonly isOpen: boolean;
}

/** Undefined if the route's query is not in the body. */
export function bodyLayoutOf(declaration: Declaration): BodyLayout | undefined {
  const bound = [...declaration.bindings.values()].filter((one) => one.kind === 'body');
  if (!bound[0]) return undefined;
  const queryKey = bound[0].key;
  if (bound.some(({ key }) => key !== queryKey)) throw new Error('a body can hold only one query');
  const plain = plainQueries(declaration, 'body');
  const declared = plain.flatMap((one) =>
    namesOf(one).map((key) => [key, one.data === undefined ? undefined : one.type] as const),
  );
  // A handler that only looks at `filter` must not turn it off.
  const isOurs = (key: string): boolean =>
    queryKey === undefined ? isReserved(parameterNamed(key)) : key === queryKey;
  return {
    queryKey,
    ownKeys: new Map(declared.filter(([key]) => !isOurs(key))),
    isOpen: plain.some((one) => namesOf(one).length === 0),
  };
}
