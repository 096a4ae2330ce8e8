import assert from 'node:assert/strict';
import { paginate } from 'nestjs-paginate';
import { tenfold } from './growth.mjs';
import { child, heading, race, ratio, roundsOf, sized, warmUp } from './measure.mjs';
import { cursorRequest, REQUESTS } from './requests.mjs';
import { storeOfTracks } from './store.mjs';

const PEER_CONFIGS = {
  track: {
    sortableColumns: ['id', 'unitPrice', 'album.title'],
    filterableColumns: { albumId: true, genreId: true, milliseconds: true },
  },
  album: { sortableColumns: ['id'], filterableColumns: { 'tracks.milliseconds': true } },
};

/** The peer leaves included rows in any order, and Prisma drops a decimal's last zeros. */
function comparable({ data, meta, total = meta?.total ?? meta?.totalItems }) {
  const inOrder = (key, value) =>
    key === 'tracks'
      ? value.toSorted((a, b) => a.id - b.id)
      : key === 'unitPrice'
        ? Number(value)
        : value;
  return { total: total ?? undefined, data: JSON.parse(JSON.stringify(data, inOrder)) };
}

async function compare({ run, runInSequelize, prisma, adapters }, peer, request) {
  const { model, url, config, tuned = { optimizedCount: true }, aims } = request;
  const contenders = {
    ...Object.fromEntries(
      Object.entries(adapters).map(([name, list]) => [name, (input) => list(model, url(input))]),
    ),
    'by hand': (input) => request.sql(run, input),
    'Sequelize by hand': (input) => request.sql(runInSequelize, input),
    'Prisma by hand': (input) => request.prisma(prisma, input),
    peer: (input) => peer(model, request.peer(input), config),
    'peer tuned': (input) => peer(model, request.peer(input), { ...config, ...tuned }),
  };
  for (const input of [1, 18]) {
    const expected = comparable(await contenders['by hand'](input));
    assert.ok(expected.data.length > 0);
    for (const [name, call] of Object.entries(contenders))
      assert.deepEqual({ [name]: comparable(await call(input)) }, { [name]: expected });
  }

  if (request.isQuick) await warmUp(contenders);
  const times = await race(contenders, { milliseconds: 200, warmUps: 1 });
  heading(request.name, times);
  ratio('nestjs-paginate / TypeORM adapter', times.peer, times.typeorm, { least: aims.peer });
  ratio('nestjs-paginate, tuned / TypeORM adapter', times['peer tuned'], times.typeorm, {
    least: 0.9,
  });
  for (const name of ['typeorm', 'sequelize', 'sql'])
    ratio(`${name} / hand-written SQL`, times[name], times['by hand'], { most: aims.sql });
  ratio('sequelize / that SQL in sequelize.query', times.sequelize, times['Sequelize by hand']);
  ratio('prisma / hand-written Prisma call', times.prisma, times['Prisma by hand'], {
    most: aims.prisma,
  });
  ratio('prisma / hand-written SQL', times.prisma, times['by hand']);
}

async function depth(adapters, deep) {
  const first = (input) => `sort=unitPrice&count=none&filter[id][ne]=${-input}`;
  heading('A cursor page at row 900,000 / the first page');
  for (const [name, list] of Object.entries(adapters)) {
    const times = await race({
      first: (input) => list('track', first(input)),
      deep: (input) => list('track', `${deep.url(input)}&filter[id][ne]=${-input}`),
    });
    ratio(name, times.deep, times.first, { most: 2 });
  }
}

async function exportMemory(url) {
  const peaks = { 100_000: [], 1_000_000: [] };
  for (let round = 0; round < roundsOf(3); round++) {
    for (const [wanted, figures] of Object.entries(peaks)) {
      const { rows, peak } = (await child('export', url, sized(Number(wanted)))).message;
      assert.equal(rows, sized(Number(wanted)));
      figures.push(peak);
    }
  }
  heading('Exporting with iterate');
  ratio('peak memory, 1,000,000 / 100,000 rows', peaks[1_000_000], peaks[100_000], { most: 1.2 });
}

export async function run() {
  const serverUrl = process.env.BENCH_POSTGRES_URL;
  if (!serverUrl) return heading('The database part is skipped: set BENCH_POSTGRES_URL.');
  const store = await storeOfTracks(serverUrl);
  const { adapters, repository } = store;
  const peer = (model, query, config) =>
    paginate({ path: 'http://localhost/', ...query }, repository(model), {
      ...PEER_CONFIGS[model],
      ...config,
    });
  const deep = await cursorRequest(
    store.run,
    (url) => adapters.sql('track', url),
    (query, config) => peer('track', query, config),
  );
  for (const request of [...REQUESTS, deep]) await compare(store, peer, request);
  await depth(adapters, deep);
  const included = (perPage) => (input) =>
    adapters.typeorm(
      'album',
      `include=tracks&count=none&perPage=${perPage}&filter[id][gt]=${input % sized(80_000)}`,
    );
  await tenfold('included rows (1,000, 10,000)', included(100), included(1000), {
    batch: 1,
    kept: 10,
  });
  await exportMemory(store.url);
}
