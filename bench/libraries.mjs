// The adapters for query builders and MikroORM, against hand-written SQL through the same library.
import assert from 'node:assert/strict';
import { heading, race, ratio, warmUp } from './measure.mjs';
import { REQUESTS } from './requests.mjs';
import { listing, storeOfTracks } from './store.mjs';

const LIBRARIES = ['drizzle', 'mikro-orm', 'kysely', 'knex'];

async function compare(libraries, { name, model, url, sql, aims, isQuick }) {
  const contenders = {};
  for (const { library, list, run } of libraries) {
    const ours = (contenders[library] = (input) => list(model, url(input)));
    const byHand = (contenders[`${library} by hand`] = (input) => sql(run, input));
    const [page, expected] = [await ours(18), await byHand(18)];
    assert.ok(expected.data.length > 0);
    assert.deepEqual([page.data, page.meta.total], [expected.data, expected.total]);
  }
  if (isQuick) await warmUp(contenders);
  const times = await race(contenders, { milliseconds: 200, warmUps: 1 });
  heading(name, times);
  for (const { library } of libraries)
    ratio(`${library} / that SQL through it`, times[library], times[`${library} by hand`], {
      most: isQuick ? undefined : aims.sql,
    });
}

export async function run() {
  const serverUrl = process.env.BENCH_POSTGRES_URL;
  if (!serverUrl) return heading('The libraries part is skipped: set BENCH_POSTGRES_URL.');
  const { url } = await storeOfTracks(serverUrl);
  const libraries = [];
  try {
    for (const library of LIBRARIES) {
      const opened = await (await import(`./contenders/${library}.mjs`)).open(url);
      libraries.push({ ...opened, library, list: listing(opened.schemaOf, opened.paginate) });
    }
    for (const request of REQUESTS) await compare(libraries, request);
  } finally {
    await Promise.allSettled(libraries.map(({ close }) => close()));
  }
}
