// The page's state is kept in the address bar, so that links, Back and Forward work.
import { fromAgGrid } from '../grids/index.js';
import { columns } from './columns.js';

const columnOf = (colId) => columns.find(({ field }) => field === colId);

/** The grid would drop or rewrite any other filter, and then disagree with its rows. */
function isOffered([colId, model]) {
  const { filter, filterParams } = columnOf(colId);
  const kind = { agTextColumnFilter: 'text', agNumberColumnFilter: 'number' }[filter];
  const isWhole = ({ filterType, type, filter: value }) =>
    filterType === kind &&
    (filterParams?.filterOptions?.includes(type) ?? type) &&
    (/^(string|number)$/.test(typeof value) || /blank/i.test(type));
  const { conditions, operator } = model;
  if (!conditions) return isWhole(model);
  return /^(AND|OR)$/.test(operator) && conditions.length === 2 && conditions.every(isWhole);
}

/** Each gives a part of the state. For a damaged text it throws, or gives nothing. */
const READERS = {
  filters(text) {
    const filterModel = JSON.parse(text);
    fromAgGrid({ filterModel }, { columns });
    const isValid =
      filterModel.constructor === Object && Object.entries(filterModel).every(isOffered);
    return isValid && { filterModel };
  },
  sort(text) {
    const sortModel = text.split(',').map((key) => ({
      colId: key.replace(/^-/, ''),
      sort: key.startsWith('-') ? 'desc' : 'asc',
    }));
    return sortModel.every(({ colId }) => columnOf(colId)) && { sortModel };
  },
  length(text) {
    const lengths = text.split(',');
    return lengths.every((band) => /^(\d+\.\.\d*|\.\.\d+)$/.test(band)) && { lengths };
  },
  page: (text) => /^[1-9]\d{0,8}$/.test(text) && { page: Number(text) },
};

function attempt(read, text) {
  try {
    return read(text);
  } catch {
    return undefined;
  }
}

/** `damaged` names the parameters that were left out. */
export function readAddress() {
  const params = new URLSearchParams(location.search);
  const state = {
    search: params.get('search') ?? '',
    genres: params.getAll('genre').filter(Boolean),
    lengths: [],
    filterModel: {},
    sortModel: [],
    page: 1,
    damaged: [],
  };
  for (const [name, read] of Object.entries(READERS)) {
    const part = params.get(name) ? attempt(read, params.get(name)) : {};
    if (part) Object.assign(state, part);
    else state.damaged.push(name);
  }
  return state;
}

export function addressOf({ search, genres, lengths, filterModel, sortModel, page }) {
  const params = [
    ['search', search],
    ...genres.map((genre) => ['genre', genre]),
    ['length', lengths.join()],
    ['filters', Object.keys(filterModel).length > 0 && JSON.stringify(filterModel)],
    ['sort', sortModel.map(({ colId, sort }) => (sort === 'desc' ? '-' : '') + colId).join()],
    ['page', page > 1 && page],
  ];
  const url = new URL(location.pathname, location);
  url.search = new URLSearchParams(params.filter(([, value]) => value));
  return url.href;
}
