// In an app with a bundler, this import is from 'nestjs-dynamic-query/grids'.
import { fromAgGrid } from '../grids/index.js';
import { columns } from './columns.js';

export const PAGE_SIZE = 25;
const TIMEOUT_MS = 20_000;

/** A band is a value of the facet `length`, such as `180000..300000`. */
const inBand = (band) => (query) => {
  const [from, to] = band.split('..').map((end) => end || undefined);
  return query.where('milliseconds', 'gte', from).where('milliseconds', 'lt', to);
};

/** Every URL that a state needs. */
export function urlsFor({ search, genres, lengths, filterModel, sortModel, page }) {
  const ofAnyLength = fromAgGrid({ filterModel, sortModel }, { columns })
    .where('genre.name', 'in', genres.length > 0 ? genres : undefined)
    .search(search.trim());
  const query = ofAnyLength.or(...lengths.map(inBand));
  const chart = query
    .groupBy('genre.name')
    .aggregate('sum(milliseconds)')
    .sortGroupsBy('-sum(milliseconds)');
  return {
    rows: `explorer/tracks?${query.page(page).perPage(PAGE_SIZE).facets('genres')}`,
    // Counted without the ticked bands, so that the others keep their counts.
    lengths: `explorer/tracks?${ofAnyLength.sortBy('name').perPage(1).facets('length')}`,
    chart: `explorer/groups?${chart.perPage(8)}`,
    csv: `explorer/download.csv?${query}`,
  };
}

/** Gives the body as `json` or as a `blob`, or throws an error whose message is for the user. */
export async function get(url, as, ...signals) {
  const signal = AbortSignal.any([...signals, AbortSignal.timeout(TIMEOUT_MS)]);
  const fail = (message) => () => {
    throw new Error(signal.aborted ? 'The server took too long to answer.' : message);
  };
  const response = await fetch(url, { signal }).catch(fail('Cannot reach the server.'));
  if (response.ok) return response[as]().catch(fail("Cannot read the server's answer."));
  // A proxy's error page is not JSON.
  const { errors } = (await response.json().catch(() => null)) ?? {};
  if (errors) throw Object.assign(new Error('The server refused this request.'), { errors });
  const what = response.status >= 502 ? 'Cannot reach the server' : 'The request failed';
  throw new Error(`${what} (error ${response.status}).`);
}
