// Data only ever becomes text nodes, so it cannot be taken for markup.
import { PAGE_SIZE } from './requests.js';

export const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** `loading`, `ready` or `failed`. Until it is ready, the style sheet dims what is out of date. */
export function showStatus(status) {
  document.body.dataset.status = status;
  byId('tracks').ariaBusy = status === 'loading';
  if (status === 'ready') return;
  byId('range').textContent = status === 'loading' ? 'Loading…' : 'Not loaded';
  // From a page that was never shown, Next would skip its rows.
  if (status === 'failed')
    for (const id of ['first', 'previous', 'next', 'last']) byId(id).disabled = true;
}

/** `errors` maps dotted paths to messages, as the body of a 400 does. A retry would not mend those. */
export function showProblem(problem, retry) {
  byId('problem').hidden = !problem;
  if (!problem) return;
  const details = Object.entries(problem.errors ?? {}).map(([path, messages]) =>
    element('p', {}, element('code', {}, path), ` ${messages.join('; ')}`),
  );
  byId('message').replaceChildren(element('b', {}, problem.message), ...details);
  const canRetry = retry && !problem.errors;
  Object.assign(byId('retry'), { hidden: !canRetry, onclick: retry });
  byId('reset').hidden = canRetry;
}

export function showPager({ data, meta }, { page, search, sortModel }, lastPage) {
  const before = (page - 1) * PAGE_SIZE;
  const [from, to, total] = [before + 1, before + data.length, meta.total].map((number) =>
    number.toLocaleString(),
  );
  const order = search.trim() && sortModel.length === 0 ? ', best first' : '';
  byId('range').textContent = data.length > 0 ? `${from}–${to} of ${total}${order}` : 'No tracks';
  byId('first').disabled = byId('previous').disabled = page === 1;
  byId('next').disabled = byId('last').disabled = page === lastPage;
}

function bandName(band) {
  const [from, to] = band.split('..').map((end) => end && end / 60_000);
  return !from ? `Under ${to} min` : !to ? `${from} min or more` : `${from} to ${to} min`;
}

export function showFacets(facets, { genres, lengths, filterModel }) {
  const byName = (a, b) => a.value.localeCompare(b.value);
  showChoices(byId('genres'), facets.genres.toSorted(byName), genres, String);
  showChoices(byId('lengths'), facets.length, lengths, bandName);
  // A filtered column may be out of view.
  const count = genres.length + lengths.length + Object.keys(filterModel).length;
  byId('open-facets').textContent = count > 0 ? `Filters (${count})` : 'Filters';
  Object.assign(byId('clear'), { hidden: count === 0, textContent: `Clear filters (${count})` });
}

function showChoices(list, facet, chosen, nameOf) {
  const counts = new Map(facet.map(({ value, count }) => [value, count]));
  const focused = list.querySelector(':focus')?.value;
  // A ticked value stays in the list though it has no rows, so that it can be unticked.
  const labels = [...new Set([...counts.keys(), ...chosen])].map((value) =>
    element(
      'label',
      {},
      element('input', { type: 'checkbox', value, checked: chosen.includes(value) }),
      element('span', {}, nameOf(value)),
      element('small', {}, counts.get(value)?.toLocaleString() ?? '–'),
    ),
  );
  list.replaceChildren(...labels);
  labels.find(({ control }) => control.value === focused)?.control.focus();
}

export function showChart({ data, meta }) {
  const cells = data.flatMap(({ group, sum: { milliseconds } }) => {
    const minutes = milliseconds / 60_000;
    const time = minutes < 60 ? `${Math.round(minutes)} min` : `${(minutes / 60).toFixed(1)} h`;
    return [
      element('span', {}, group['genre.name']),
      element('i', { style: `width: ${(100 * milliseconds) / data[0].sum.milliseconds}%` }),
      element('small', {}, time),
    ];
  });
  byId('chart').replaceChildren(...cells);
  byId('top').textContent = meta.total > data.length ? `top ${data.length} of ${meta.total}` : '';
}
