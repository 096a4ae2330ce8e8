import type { PageLinks, PageMeta } from '../ast/page.js';
import type { Plan } from '../plan/plan.js';

/** The same request at another place in its rows; null if it did not come from a URL. */
type LinkTo = (parameter: 'page' | 'offset' | 'cursor', value: number | string) => string | null;

export function linksFor(
  { paging, offset, limits }: Plan,
  meta: PageMeta,
  linkTo: LinkTo,
): PageLinks {
  const { perPage, totalPages, hasNextPage, nextCursor, prevCursor } = meta;
  if (paging === 'all') return { first: null, prev: null, next: null, last: null };
  if (paging === 'cursor') {
    return {
      first: linkTo('page', 1),
      prev: prevCursor ? linkTo('cursor', prevCursor) : null,
      next: nextCursor ? linkTo('cursor', nextCursor) : null,
      last: null,
    };
  }

  const startingAt = (row: number): string | null => {
    if (row > limits.skippedRows) return null;
    return linkTo(paging, paging === 'offset' ? row : row / perPage + 1);
  };
  const byCursor = nextCursor ? linkTo('cursor', nextCursor) : null;
  return {
    first: startingAt(0),
    prev: offset > 0 ? startingAt(Math.max(offset - perPage, 0)) : null,
    next: hasNextPage ? (startingAt(offset + perPage) ?? byCursor) : null,
    last: totalPages === null ? null : startingAt(Math.max(totalPages - 1, 0) * perPage),
  };
}
