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
  /** A search in one field, the first key. Every `searchIn` must hold, and one `searchInAny`. */
  | 'searchIn'
  | 'searchInAny';

const UNRESERVED: readonly (string | undefined)[] = ['searchBy', 'aggregate', 'groupBy', 'having'];

/** These names are ordinary ones on a route that does not offer them, or has its own use for them. */
export const isUnreserved = (name: string | undefined): boolean => UNRESERVED.includes(name);
