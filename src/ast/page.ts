export interface Facet {
  value: unknown;
  count: number;
  /** In a facet with `ranges`: the ends, as the rules write them. `to` is not included, and null is no end. */
  from?: number | string | null;
  to?: number | string | null;
}

/** One range of a facet, without its count. */
export interface FacetRange extends Required<Pick<Facet, 'from' | 'to'>> {
  /** Such as `10..50`, `..10` or `50..`. */
  value: string;
}

/** What `aggregate` asked for. Below each function, the keys are the fields' names in the rules. */
export interface Aggregates {
  count?: number;
  countDistinct?: Record<string, number>;
  /** A string for a `bigint` or a `decimal`. */
  sum?: Record<string, number | string | null>;
  avg?: Record<string, number | null>;
  min?: Record<string, unknown>;
  max?: Record<string, unknown>;
}

/** A row of a page, under `groupBy`. */
export interface GroupRow extends Aggregates {
  group: Record<string, unknown>;
}

export interface PageMeta {
  /** Null for a request with a cursor. */
  page: number | null;
  perPage: number;
  /** Null with `count=none`. */
  total: number | null;
  totalPages: number | null;
  hasNextPage: boolean;
  /** The total is the database's estimate. */
  estimated?: true;
  /** On a route with cursors. Null at the ends. */
  nextCursor?: string | null;
  prevCursor?: string | null;
  facets?: Record<string, Facet[]>;
  /** The facets that have more values than the 100 that are shown. */
  truncatedFacets?: string[];
  /** Over all the matching rows, for `aggregate` with no `groupBy`. */
  aggregate?: Aggregates;
  /** On a lenient route: what was left out, as messages by dotted path. */
  warnings?: Readonly<Record<string, readonly string[]>>;
}

/** Relative, unless there is a `baseUrl`. One that does not apply is null. */
export interface PageLinks {
  first: string | null;
  prev: string | null;
  next: string | null;
  last: string | null;
}

/** Rows are plain objects, and hold only the fields and relations that were asked for. */
export interface Page<Row> {
  data: Row[];
  meta: PageMeta;
  links: PageLinks;
}

/**
 * The same page, with each row turned into something else, such as a DTO.
 *
 * @example
 * ```ts
 * const page = mapPage(await paginate(tracks, query), (track) => new TrackDto(track));
 * ```
 */
export function mapPage<Row, Mapped>(page: Page<Row>, map: (row: Row) => Mapped): Page<Mapped> {
  return { ...page, data: page.data.map((row) => map(row)) };
}
