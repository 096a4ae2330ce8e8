import { addressOf, readAddress } from './address.js';
import { createTrackGrid } from './grid.js';
import { get, PAGE_SIZE, urlsFor } from './requests.js';
import { byId, showChart, showFacets, showPager, showProblem, showStatus } from './views.js';

const grid = createTrackGrid(byId('grid'), change);
let state, lastPage, loading, typing;

async function load() {
  // Each load ends the one before, so a late answer cannot replace a newer one.
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const urls = urlsFor(state);
  byId('url').textContent = new URL(urls.rows, location);
  showStatus('loading');
  showProblem(undefined);
  try {
    const [rows, lengths, chart] = await Promise.all(
      [urls.rows, urls.lengths, urls.chart].map((url) => get(url, 'json', signal)),
    );
    lastPage = Math.max(Math.ceil(rows.meta.total / PAGE_SIZE), 1);
    if (state.page > lastPage) {
      state.page = lastPage;
      history.replaceState(null, '', addressOf(state));
      return await load();
    }
    grid.showRows(rows.data);
    showFacets({ ...rows.meta.facets, ...lengths.meta.facets }, state);
    showChart(chart);
    showPager(rows, state, lastPage);
    showStatus('ready');
    if (state.damaged.length > 0)
      showProblem({ message: `This address is damaged. Left out: ${state.damaged.join(', ')}.` });
  } catch (error) {
    if (signal.aborted) return;
    showStatus('failed');
    showProblem(error, load);
  }
}

/** Any change but that of the page leads back to the first page. */
function change(changes) {
  state = { ...state, page: 1, damaged: [], ...changes };
  if (addressOf(state) !== location.href) history.pushState(null, '', addressOf(state));
  load();
}

function openAddress() {
  clearTimeout(typing);
  state = readAddress();
  byId('search').value = state.search;
  grid.showState(state);
  load();
}

/** A plain link would show a refusal as raw JSON, in place of the page. */
async function download() {
  byId('download').ariaBusy = true;
  try {
    const href = URL.createObjectURL(await get(urlsFor(state).csv, 'blob'));
    Object.assign(document.createElement('a'), { href, download: 'tracks.csv' }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    if (document.body.dataset.status === 'failed') load();
    else showProblem(undefined);
  } catch ({ message, errors }) {
    showProblem({ message: `The download failed. ${message}`, errors }, download);
  }
  byId('download').ariaBusy = false;
}

async function copy() {
  try {
    await navigator.clipboard.writeText(byId('url').textContent);
    byId('copy').textContent = 'Copied';
  } catch {
    // Browsers offer the clipboard only on HTTPS and on localhost.
    getSelection().selectAllChildren(byId('url'));
    byId('copy').textContent = 'Selected';
  }
  setTimeout(() => (byId('copy').textContent = 'Copy'), 2000);
}

byId('search').oninput = ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => change({ search: target.value }), 300);
};
for (const name of ['genres', 'lengths']) {
  byId(name).onchange = ({ target: { value, checked } }) => {
    const others = state[name].filter((one) => one !== value);
    change({ [name]: checked ? [...others, value] : others });
  };
}
byId('clear').onclick = () => {
  change({ genres: [], lengths: [], filterModel: {} });
  grid.showState(state);
};
byId('first').onclick = () => change({ page: 1 });
byId('previous').onclick = () => change({ page: Math.max(state.page - 1, 1) });
byId('next').onclick = () => change({ page: Math.min(state.page + 1, lastPage) });
byId('last').onclick = () => change({ page: lastPage });
byId('download').onclick = download;
byId('copy').onclick = copy;
window.onpopstate = openAddress;
openAddress();
