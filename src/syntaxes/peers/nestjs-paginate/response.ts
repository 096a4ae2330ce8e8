import type { Page } from '../../../ast/page.js';
import { splitNames } from '../../../ast/sort-key.js';
import type { AnsweredRequest, RouteFacts, SyntaxResponse } from '../../../parse/syntax.js';

type SortKey = [column: string, direction: string];
type Pair = readonly [name: string, value: string | number];

export function sortKeyIn(text: string, { isSort }: Pick<RouteFacts, 'isSort'>): SortKey {
  // A JSON key may have colons and parentheses of its own.
  const [, whole = '', last = ''] = /^(.*):\s*(asc|desc)\s*$/is.exec(text) ?? [];
  if (isSort(whole)) return [whole, last.toUpperCase()];
  const [column = '', ...direction] = text.split(':');
  return [column.replace(/[()]/g, '').trim(), direction.join(':').trim().toUpperCase()];
}

const valuesOf = ({ parameters }: AnsweredRequest, name: string): string[] =>
  parameters.flatMap((sent) => (sent.name === name && sent.value.trim() !== '' ? sent.value : []));

/** The parts of `meta` that repeat the request. */
interface Echoes {
  readonly sortBy: SortKey[];
  readonly search?: string;
  readonly searchBy?: readonly string[];
  readonly select?: string[];
  readonly filter?: Record<string, string | string[]>;
}

function echoesOf(request: AnsweredRequest): Echoes {
  const { query, facts, parameters } = request;
  const asked = valuesOf(request, 'sortBy')
    .map((text) => sortKeyIn(text, facts))
    .filter(([column, direction]) => facts.isSort(column) && /^(ASC|DESC)$/.test(direction));
  const inForce = query.sort.map(({ path, direction }): SortKey => [path, direction.toUpperCase()]);
  const [search] = valuesOf(request, 'search');
  const select = valuesOf(request, 'select').flatMap(splitNames);
  const tokens = new Map<string, string[]>();
  for (const { name, value } of parameters) {
    const column = /^filter\.(.*)/s.exec(name)?.[1];
    if (column !== undefined && !tokens.get(column)?.push(value)) tokens.set(column, [value]);
  }
  const filter = Array.from(tokens, ([column, own]) => [column, own.length > 1 ? own : own[0]!]);
  return {
    sortBy: asked[0] ? asked : inForce,
    ...(search && { search, searchBy: query.searchBy ?? facts.search }),
    ...(select[0] && { select }),
    ...(filter[0] && { filter: Object.fromEntries(filter) as Echoes['filter'] }),
  };
}

const REWRITTEN = /^(page|limit|perPage|offset|cursor|sortBy)$/;
const LINK_ORDER = [/^search$/, /^searchBy$/, /^select$/, /^filter\./, /^/];

/** The peer leaves its own punctuation as it is. */
const escaped = (text: string | number): string =>
  encodeURIComponent(String(text).replace(/\p{Surrogate}/gu, '\ufffd')).replace(
    /%(24|3A|2C)/g,
    decodeURIComponent,
  );

/** Makes links with the peer's order of parameters. Unlike its own, they keep all the others too. */
function linker(
  request: AnsweredRequest,
  { sortBy }: Echoes,
  limit: number,
): (before: Pair[], after: Pair[]) => string {
  const { facts, path, parameters } = request;
  const isNamed = sortBy.every(([column]) => facts.isSort(column)) && !valuesOf(request, 'sort')[0];
  const keys = isNamed ? sortBy.map((key) => key.join(':')) : valuesOf(request, 'sortBy');
  const rank = (name: string): number => LINK_ORDER.findIndex((pattern) => pattern.test(name));
  const kept = parameters
    .filter(({ name }) => !REWRITTEN.test(name))
    .sort((a, b) => rank(a.name) - rank(b.name))
    .map(({ name, value }): Pair => [name, value]);
  const shared: Pair[] = [['limit', limit], ...keys.map((key): Pair => ['sortBy', key]), ...kept];
  return (before, after) =>
    `${facts.baseUrl}${path}?${[...before, ...shared, ...after].map((pair) => pair.map(escaped).join('=')).join('&')}`;
}

/** What a page has beyond the peer's own `meta`. */
function extrasOf({ meta }: Page<unknown>): object {
  const { facets, truncatedFacets, aggregate, warnings = {} } = meta;
  return {
    facets,
    truncatedFacets,
    aggregate,
    ...(Object.keys(warnings).length > 0 && { warnings }),
  };
}

function byCursor(page: Page<unknown>, request: AnsweredRequest): object {
  const { data, meta } = page;
  const echoes = echoesOf(request);
  const link = linker(request, echoes, meta.perPage);
  const at = (cursor?: string | null): string | undefined =>
    cursor ? link([], [['cursor', cursor]]) : undefined;
  const [cursor] = valuesOf(request, 'cursor');
  return {
    data,
    meta: { itemsPerPage: data.length, ...echoes, cursor, ...extrasOf(page) },
    links: {
      previous: at(meta.prevCursor),
      current: at(cursor) ?? link([], []),
      next: at(meta.nextCursor),
    },
  };
}

function byNumber(page: Page<unknown>, request: AnsweredRequest): object {
  const { data, meta } = page;
  const total = meta.total ?? undefined;
  const limit = Number(valuesOf(request, 'limit')[0]);
  const isWhole = limit === 0 || request.query.paging.kind === 'all';
  const totalPages = isWhole ? 1 : (meta.totalPages ?? undefined);
  const currentPage = Math.max(1, Math.min(meta.page!, totalPages ?? Infinity));
  const echoes = echoesOf(request);
  const link = linker(request, echoes, limit === 0 || limit === -1 ? limit : meta.perPage);
  const at = (number: number): string => link([['page', number]], []);
  const hasNext = !isWhole && meta.hasNextPage;
  return {
    data: limit === 0 ? [] : data,
    meta: {
      itemsPerPage: isWhole ? total : meta.perPage,
      totalItems: total,
      currentPage,
      totalPages,
      ...echoes,
      ...extrasOf(page),
    },
    links: {
      first: currentPage > 1 ? at(1) : undefined,
      previous: currentPage > 1 ? at(currentPage - 1) : undefined,
      current: at(currentPage),
      next: hasNext ? at(currentPage + 1) : undefined,
      last: totalPages && totalPages > currentPage ? at(totalPages) : undefined,
    },
  };
}

const TEXT = { type: 'string' };
const TEXTS = { type: 'array', items: TEXT };
const COUNT = { type: 'integer', minimum: 0 };

const object = (properties: object, required: string[]): Record<string, unknown> => ({
  type: 'object',
  properties,
  required,
});

const FACET = object({ value: {}, count: COUNT, from: {}, to: {} }, ['value', 'count']);

const META = object(
  {
    ...{ itemsPerPage: COUNT, totalItems: COUNT, currentPage: COUNT, totalPages: COUNT },
    ...{ sortBy: { type: 'array', items: TEXTS }, search: TEXT, searchBy: TEXTS, select: TEXTS },
    filter: { type: 'object', additionalProperties: { anyOf: [TEXT, TEXTS] } },
    cursor: TEXT,
    facets: { type: 'object', additionalProperties: { type: 'array', items: FACET } },
    truncatedFacets: TEXTS,
    aggregate: { type: 'object', additionalProperties: true },
    warnings: { type: 'object', additionalProperties: TEXTS },
  },
  ['sortBy'],
);

const LINKS = object({ first: TEXT, previous: TEXT, current: TEXT, next: TEXT, last: TEXT }, [
  'current',
]);

export function paginatedResponse(hasCursors: boolean): SyntaxResponse {
  return {
    body: (page, request) =>
      (hasCursors || page.meta.page === null ? byCursor : byNumber)(page, request),
    schema: ({ data }) => object({ data, meta: META, links: LINKS }, ['data', 'meta', 'links']),
  };
}
