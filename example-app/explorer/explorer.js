// In an app with a bundler, this import is from 'nestjs-dynamic-query/grids'.
import { fromAgGrid } from '../grids/index.js';
import { readState, writeState } from './address.js';
import { byId, showChart, showErrors, showGenres } from './views.js';

const { createGrid, themeQuartz } = window.agGrid;
const PAGE_SIZE = 25;

const number = { filter: 'agNumberColumnFilter', type: 'rightAligned', flex: 2 };
const columns = [
  { field: 'name', headerName: 'Track', flex: 2.6 },
  { field: 'album.artist.name', headerName: 'Artist', sortable: false },
  { field: 'album.title', headerName: 'Album' },
  { field: 'genre.name', headerName: 'Genre', sortable: false, filter: false, flex: 1.7 },
  { field: 'composer', flex: 2.4 },
  {
    field: 'milliseconds',
    headerName: 'Length, ms',
    ...number,
    flex: 2.9,
    valueFormatter: ({ value }) => value?.toLocaleString(),
  },
  { field: 'unitPrice', headerName: 'Price', ...number, flex: 1.8 },
];

const state = readState();
let latest;

async function get(url) {
  const response = await fetch(url);
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.message), { errors: body.errors });
  return body;
}

/** The grid asks for each page when it needs it. */
async function getRows(request) {
  latest = request;
  writeState(
    Object.assign(state, { filterModel: request.filterModel, sortModel: request.sortModel }),
  );
  try {
    const query = fromAgGrid(request, { columns })
      .where('genre.name', 'in', state.genres.length > 0 ? state.genres : undefined)
      .search(state.search);
    const rows = query.select(...columns.map(({ field }) => field));
    const url = new URL(`tracks?${rows.facets('genres')}`, location);
    const chart = query
      .offset(undefined)
      .groupBy('genre.name')
      .aggregate('sum(milliseconds)')
      .sortGroupsBy('-sum(milliseconds)')
      .perPage(8);
    byId('url').textContent = url;
    byId('csv').href = `tracks/export.csv?${rows.offset(undefined).perPage(undefined)}`;

    const [page, groups] = await Promise.all([get(url), get(`tracks?${chart}`)]);
    request.successCallback(page.data, page.meta.total);
    // A slow answer must not replace a newer one.
    if (request !== latest) return;
    showErrors({});
    showGenres(page.meta.facets.genres, state.genres);
    showChart(groups.data);
  } catch (error) {
    request.successCallback([], 0);
    if (request !== latest) return;
    showErrors(error.errors ?? { request: [error.message] });
    showGenres([], state.genres);
    showChart([]);
  }
}

const grid = createGrid(byId('grid'), {
  theme: themeQuartz.withParams({
    accentColor: '#4f46e5',
    borderColor: '#e2e5ee',
    fontFamily: 'inherit',
    headerFontWeight: 600,
    wrapperBorderRadius: 10,
    spacing: 7,
  }),
  columnDefs: columns,
  defaultColDef: { filter: 'agTextColumnFilter', flex: 3, minWidth: 100 },
  rowModelType: 'infinite',
  datasource: { getRows },
  cacheBlockSize: PAGE_SIZE,
  // With one page in the cache, the URL that is shown is always that of the rows.
  maxBlocksInCache: 1,
  infiniteInitialRowCount: state.page * PAGE_SIZE,
  pagination: true,
  paginationPageSize: PAGE_SIZE,
  paginationPageSizeSelector: false,
  initialState: {
    filter: { filterModel: state.filterModel },
    sort: { sortModel: state.sortModel },
    pagination: { page: state.page - 1 },
  },
  onPaginationChanged: ({ api }) =>
    writeState(Object.assign(state, { page: api.paginationGetCurrentPage() + 1 })),
});

function change(changes) {
  Object.assign(state, changes);
  grid.paginationGoToFirstPage();
  grid.onFilterChanged();
}

let typing;
byId('search').value = state.search;
byId('search').addEventListener('input', ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => change({ search: target.value }), 250);
});
byId('genres').addEventListener('change', ({ currentTarget }) =>
  change({ genres: Array.from(currentTarget.querySelectorAll(':checked'), ({ value }) => value) }),
);
byId('copy').addEventListener('click', () =>
  navigator.clipboard.writeText(byId('url').textContent),
);
