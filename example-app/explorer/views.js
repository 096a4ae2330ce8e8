// Data only ever becomes text nodes, so it cannot be taken for markup.

export const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function showGenres(facet, chosen) {
  const counts = new Map([
    ...chosen.map((name) => [name, 0]),
    ...facet.map(({ value, count }) => [value, count]),
  ]);
  const focused = document.activeElement.closest('#genres input')?.value;
  const labels = [...counts]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([value, count]) =>
      element(
        'label',
        {},
        element('input', { type: 'checkbox', value, checked: chosen.includes(value) }),
        value,
        element('output', {}, count.toLocaleString()),
      ),
    );
  byId('genres').replaceChildren(...labels);
  labels.find(({ control }) => control.value === focused)?.control.focus();
}

export function showChart(groups) {
  const bars = groups.map(({ group, sum }) => {
    const bar = element('i', {});
    bar.style.width = `${(100 * sum.milliseconds) / groups[0].sum.milliseconds}%`;
    const hours = `${(sum.milliseconds / 3_600_000).toFixed(1)} h`;
    return element(
      'div',
      {},
      element('span', {}, group['genre.name']),
      element('output', {}, hours),
      bar,
    );
  });
  byId('chart').replaceChildren(...bars);
}

/** `errors` maps dotted paths to messages, as the body of a 400 does. */
export function showErrors(errors) {
  const rows = Object.entries(errors).flatMap(([path, messages]) => [
    element('dt', {}, path),
    element('dd', {}, messages.join('; ')),
  ]);
  byId('errors').replaceChildren(...rows);
}
