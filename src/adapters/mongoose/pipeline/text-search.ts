import { beyondBackEnd } from '../../../back-end/refusals.js';
import { isPlainObject } from '../../../values/as-text.js';
import type { Document } from '../schema/mongoose-model.js';

const NO_QUERY_PLAN = 291;

/** For each `$text` in a value, the keys that lead to it. */
function searchesIn(value: unknown, trail: readonly string[] = []): (readonly string[])[] {
  if (Array.isArray(value)) return value.flatMap((item) => searchesIn(item, trail));
  if (!isPlainObject(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    key === '$text' ? [trail] : typeof inner === 'object' ? searchesIn(inner, [...trail, key]) : [],
  );
}

const refusal = (reason: string): Error => beyondBackEnd('filter', `a $text search ${reason}`);

/** MongoDB runs one `$text`, in a pipeline's first `$match`, and never negated. */
export function expectTextFirst([first, ...rest]: readonly Document[], hint?: unknown): void {
  const searches = searchesIn(first);
  if (searchesIn(rest).length > 0)
    throw refusal(
      'cannot be behind a relation, nor in an "or" with a relation or a computed field',
    );
  if (searches.flat().some((key) => !/^\$(match|and|or)$/.test(key)))
    throw refusal('cannot be negated, nor be about subdocuments');
  if (searches.length > 1) throw refusal('can be made only once');
  if (searches.length > 0 && hint) throw refusal('cannot be made with a hint');
}

/** Only the server knows whether the other branches of an `or` have the indexes that `$text` needs. */
export function textRefusal(error: unknown, [first]: readonly Document[]): Error | undefined {
  const isInOr = searchesIn(first).flat().includes('$or');
  return isInOr && (error as { code?: number }).code === NO_QUERY_PLAN
    ? refusal('can be in an "or" only with conditions that have an index')
    : undefined;
}
