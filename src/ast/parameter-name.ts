/** The parameters of the query language, in their main spelling. */
export type ParameterName =
  | 'filter'
  | 'search'
  | 'searchBy'
  | 'sort'
  | 'fields'
  | 'include'
  | 'page'
  | 'perPage'
  | 'offset'
  | 'count'
  | 'cursor'
  | 'facets'
  | 'distinct'
  | 'aggregate'
  | 'groupBy'
  | 'having'
  | 'fill'
  | 'deleted'
  | 'timeZone'
  | 'all'
  /** A search in one field, the first key. Every `searchIn` must hold, and one `searchInAny`. */
  | 'searchIn'
  | 'searchInAny';

const RESERVED = new Set<string | undefined>([
  ...['filter', 'search', 'searchIn', 'searchInAny', 'sort', 'fields', 'include'],
  ...['page', 'perPage', 'offset', 'count', 'cursor', 'facets', 'distinct'],
]);

/**
 * A name of the app's own wins over the library's, unless it is reserved. Otherwise a handler that
 * only looks at `filter`, or a column called `page`, would quietly turn filters or paging off.
 */
export const isReserved = (name: string | undefined): boolean => RESERVED.has(name);
