import type { Refuse } from '../../errors/invalid-query.error.js';
import { problemNode } from '../../errors/messages.js';
import { alternatives, cutShort } from '../../errors/wording.js';
import { nativeEntry } from '../../parse/native-syntax.js';
import type { CompiledRules } from '../../rules/compiled-rules.js';
import { matchesAny } from '../../validate/parameters/supported-parameters.js';
import { isPlainObject } from '../../values/as-text.js';
import type { BodyLayout } from '../routes/body-layout.js';

/** The part of a body that is the query. The rest is the handler's, or is refused. */
export function queryIn(
  body: unknown,
  { queryKey, ownKeys, isOpen }: BodyLayout,
  { settings: { unknownParams, ignoreParams, limits }, params }: CompiledRules,
  refuse: Refuse,
): unknown {
  if (!isPlainObject(body) || (queryKey === undefined && ownKeys.size === 0)) return body;
  // The handler and a computed field may both read one key.
  const isOwn = (key: string): boolean =>
    ownKeys.has(key) && !(queryKey === undefined && params.has(key));
  const others = Object.entries(body).filter(([key]) => !isOwn(key) && key !== queryKey);
  if (queryKey === undefined) return Object.fromEntries(others);

  // A filter beside the query's key, or under a misspelt one, must not be passed over.
  const isStray = (name: string): boolean =>
    nativeEntry({ name, value: '' }).parameter !== undefined ||
    params.has(name) ||
    (unknownParams === 'refuse' && !isOpen && !matchesAny(ignoreParams, name));
  const known = [queryKey, ...ownKeys.keys()];
  const problems = others
    .filter(([key]) => isStray(key))
    .slice(0, limits.errorPaths)
    .map(([key]) => problemNode(cutShort(key), 'unknown_parameter', alternatives(key, known)));
  if (problems[0]) throw refuse(problems);
  const query = Object.hasOwn(body, queryKey) ? body[queryKey] : {};
  if (!isPlainObject(query)) throw refuse([problemNode(queryKey, 'not_an_object')]);
  return query;
}
