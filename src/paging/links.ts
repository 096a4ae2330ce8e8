import type { Plan } from '../plan/plan.js';
import type { PageLinks, PageMeta } from '../ast/page.js';

export function linksFor({ query, offset }: Plan, meta: PageMeta): PageLinks {
  const { perPage, totalPages, hasNextPage, nextCursor, prevCursor } = meta;
  const { paging } = query.ast;
  if (paging.kind === 'all') return { first: null, prev: null, next: null, last: null };
  if (paging.kind === 'cursor') {
    return {
      first: query.linkTo('page', 1),
      prev: prevCursor ? query.linkTo('cursor', prevCursor) : null,
      next: nextCursor ? query.linkTo('cursor', nextCursor) : null,
      last: null,
    };
  }

  const startingAt = (row: number): string | null => {
    if (row > query.limits.skippedRows) return null;
    return query.linkTo(paging.kind, paging.kind === 'offset' ? row : row / perPage + 1);
  };
  const byCursor = nextCursor ? query.linkTo('cursor', nextCursor) : null;
  return {
    first: startingAt(0),
    prev: offset > 0 ? startingAt(Math.max(offset - perPage, 0)) : null,
    next: hasNextPage ? (startingAt(offset + perPage) ?? byCursor) : null,
    last: totalPages === null ? null : startingAt(Math.max(totalPages - 1, 0) * perPage),
  };
}
