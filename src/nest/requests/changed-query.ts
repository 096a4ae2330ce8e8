import { cutShort } from '../../errors/wording.js';
import type { Pair } from '../../parse/decode-pairs.js';
import {
  isReadable,
  leavesOf,
  missingFrom,
  pathOfLeaf,
  type Leaf,
} from '../../parse/query-leaves.js';
import { isSent } from '../../parse/url-query.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { lazy } from '../../schema/lazy.js';
import type { HttpRequest } from '../pipes/carrier.js';
import type { Route } from '../routes/compile-route.js';
import { routeName } from '../routes/declaration.js';
import { readAs } from './read-names.js';
import { parsesOf, storedQueries } from './server-query.js';

/**
 * The library reads the URL, so what the app writes to `request.query` would be passed over.
 * `pairs` are the parameters that were read.
 */
export function expectUnchangedQuery(
  route: Route,
  request: HttpRequest,
  pairs: readonly Pair[],
  rules: CompiledRules | undefined,
): void {
  for (const query of storedQueries(request)) {
    const stored = leavesOf(query);
    if (isSame(stored, pairs)) continue;
    const read = pairs.filter(isSent).filter(isReadable);
    const changeFrom = changeFinder(stored, read, (leaf) => readAs(leaf, route, rules));
    const changed = changeFrom(read);
    if (changed && !someParse(request, (parsed) => !changeFrom(leavesOf(parsed))))
      throw new Error(explained(changed, route, rules));
  }
}

function isSame(stored: readonly Leaf[], pairs: readonly Pair[]): boolean {
  return (
    stored.length === pairs.length &&
    stored.every(({ name, value }, at) => name === pairs[at]!.name && value === pairs[at]!.value)
  );
}

/** Finds a parameter of ours in which `stored` differs from what a parser gave. */
function changeFinder(
  stored: readonly Leaf[],
  read: readonly Leaf[],
  parameterOf: (leaf: Leaf) => string | undefined,
): (parsed: readonly Leaf[]) => Leaf | undefined {
  const storedPaths = lazy(() => new Set(stored.map(pathOfLeaf)));
  const readPaths = lazy(() => new Set(read.map(pathOfLeaf)));
  function isRemoved(leaf: Leaf): boolean {
    const [parameter, path] = [parameterOf(leaf), pathOfLeaf(leaf)];
    if (!parameter || !readPaths().has(path)) return false;
    // Sanitisers drop whole conditions, for a `$` or a dot in their names. The client's still holds.
    return parameter !== 'filter' || storedPaths().has(path);
  }
  return (parsed) =>
    // A value that the URL has too does hold.
    missingFrom(parsed === read ? read : [...parsed, ...read], stored).find(parameterOf) ??
    missingFrom(stored, parsed).find(isRemoved);
}

/** Servers parse `request.query` before a rewrite or after it, and each parser drops something. */
function someParse(request: HttpRequest, fits: (parsed: unknown) => boolean): boolean {
  for (const url of new Set([request.url, request.originalUrl ?? request.url]))
    for (const parsed of parsesOf(url, request)) if (fits(parsed)) return true;
  return false;
}

function explained(leaf: Leaf, route: Route, rules: CompiledRules | undefined): string {
  const remedy =
    readAs(leaf, route, rules) === 'argument'
      ? 'Keep the value elsewhere on the request, or take it with Nest\'s own @Query("name")'
      : 'To narrow the rows, give the rules a scope or call withFilter in the handler. For anything else, choose the rules by the request';
  return `The app changed ${JSON.stringify(cutShort(leaf.name))} in request.query, but ${routeName(route.declaration)} reads it from the URL. ${remedy}`;
}
