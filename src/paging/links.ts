import type { PagingNode } from '../ast/nodes.js';
import type { RawQuery } from '../parse/raw-query.js';
import type { Origin } from '../query/origin.js';
import type { PageLinks, PageMeta } from './page.js';

export function linksFor(
  { raw, rules }: Origin,
  paging: PagingNode,
  offset: number,
  meta: PageMeta,
): PageLinks {
  const { perPage, totalPages, hasNextPage, nextCursor, prevCursor } = meta;
  const base = rules.settings.baseUrl.replace(/\/$/, '');
  const linkTo = (...place: Parameters<RawQuery['linkTo']>): string | null => {
    const link = raw.linkTo(...place);
    return link === null ? null : base + link;
  };
  if (paging.kind === 'all') return { first: null, prev: null, next: null, last: null };
  if (paging.kind === 'cursor') {
    return {
      first: linkTo('page', 1),
      prev: prevCursor ? linkTo('cursor', prevCursor) : null,
      next: nextCursor ? linkTo('cursor', nextCursor) : null,
      last: null,
    };
  }

  const startingAt = (row: number): string | null => {
    if (row > rules.settings.limits.skippedRows) return null;
    return linkTo(paging.kind, paging.kind === 'offset' ? row : row / perPage + 1);
  };
  const byCursor = nextCursor ? linkTo('cursor', nextCursor) : null;
  return {
    first: startingAt(0),
    prev: offset > 0 ? startingAt(Math.max(offset - perPage, 0)) : null,
    next: hasNextPage ? (startingAt(offset + perPage) ?? byCursor) : null,
    last: totalPages === null ? null : startingAt(Math.max(totalPages - 1, 0) * perPage),
  };
}
