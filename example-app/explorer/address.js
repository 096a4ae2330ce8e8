// The page's state, as it is kept in the address bar.

/** A link that was cut short still opens the page, with no column filters. */
function objectIn(json) {
  try {
    return { ...JSON.parse(json) };
  } catch {
    return {};
  }
}

export function readState() {
  const params = new URLSearchParams(location.search);
  const keys = params.get('sort')?.split(',') ?? [];
  return {
    search: params.get('search') ?? '',
    genres: params.getAll('genre'),
    filterModel: objectIn(params.get('filters')),
    sortModel: keys.map((key) => ({
      colId: key.replace(/^-/, ''),
      sort: key[0] === '-' ? 'desc' : 'asc',
    })),
    page: Math.max(parseInt(params.get('page')) || 1, 1),
  };
}

export function writeState({ search, genres, filterModel, sortModel, page }) {
  const params = [
    ['search', search],
    ...genres.map((genre) => ['genre', genre]),
    ['filters', Object.keys(filterModel).length > 0 && JSON.stringify(filterModel)],
    ['sort', sortModel.map(({ colId, sort }) => (sort === 'desc' ? '-' : '') + colId).join()],
    ['page', page > 1 && page],
  ];
  history.replaceState(null, '', `?${new URLSearchParams(params.filter(([, value]) => value))}`);
}
