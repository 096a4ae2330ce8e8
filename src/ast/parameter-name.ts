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
  /** A search in one field, the first key. Every `searchIn` must hold, and one `searchInAny`. */
  | 'searchIn'
  | 'searchInAny';
