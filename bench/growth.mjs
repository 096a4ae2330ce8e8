import { toSql } from '../dist/esm/adapters/sql/index.js';
import { parseQuery } from '../dist/esm/core.js';
import { child, heading, median, race, ratio, roundsOf, sized } from './measure.mjs';
import { fieldsOf, nativeQuery, rules, texts } from './queries.mjs';

export function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The bytes that each result keeps alive. */
export async function retained(call, count) {
  const [before, kept] = [heapUsed(), []];
  for (let input = 0; input < count; input++) kept.push(await call(input));
  return (heapUsed() - before) / kept.length;
}

export async function tenfold(label, small, large, { batch, kept }) {
  const times = await race({ small, large }, { batch });
  const sizes = { small: [], large: [] };
  for (let round = 0; round < roundsOf(3); round++) {
    sizes.small.push(await retained(small, kept));
    sizes.large.push(await retained(large, kept));
  }
  heading(`Ten times the ${label}`, times);
  ratio('time', times.large, times.small, { most: 12 });
  ratio('memory kept by the result', sizes.large, sizes.small, { most: 12 });
}

function toStatement(text) {
  return (input) => {
    const query = parseQuery(text(input), rules);
    return [query, toSql({ dialect: 'postgres' }, query, { from: 'SELECT 1' })];
  };
}

export async function run() {
  const conditions = (count) => toStatement(texts(nativeQuery(fieldsOf(count))));
  const items = (length) =>
    toStatement(
      texts((input) => `filter[field0][in]=${Array.from({ length }, (_, item) => input + item)}`),
    );
  await tenfold('conditions (10, 100), from text to SQL', conditions(10), conditions(100), {
    batch: 10,
    kept: 500,
  });
  await tenfold('list items (100, 1,000), from text to SQL', items(100), items(1000), {
    batch: 10,
    kept: 500,
  });

  const write = nativeQuery(fieldsOf(5));
  const call = toStatement(write);
  const heaps = [];
  for (let input = 1; input <= sized(1_000_000); input++) {
    // Every tenth has a name never seen before, and is refused.
    if (input % 10 > 0) call(input);
    else
      await Promise.resolve(`filter[name${input}]=1`)
        .then((text) => parseQuery(text, rules))
        .catch(() => undefined);
    if (input % sized(100_000) === 0) heaps.push(heapUsed());
  }
  heading('A million distinct requests');
  ratio('heap at the end / after 100,000', [heaps.at(-1)], [heaps[0]], { most: 1.05 });

  const added = [];
  for (let round = 0; round < roundsOf(7); round++)
    added.push(
      (await child('start-up', 'decorated')).message - (await child('start-up', 'plain')).message,
    );
  heading(
    `500 @ApiDynamicQuery routes of 12 fields add ${Math.round(median(added))} ms to start-up`,
  );
  ratio(
    'of the 200 ms allowed',
    added,
    added.map(() => 200),
    { most: 1 },
  );
}
