import assert from 'node:assert/strict';
import { paginate as peerPaginate } from 'nestjs-paginate';
import { DataSource } from 'typeorm';
import { paginate, typeormSchema } from '../dist/esm/adapters/typeorm/index.js';
import { parseQuery } from '../dist/esm/core.js';
import * as entities from '../example-app/dist/back-ends/typeorm/entities.js';
import { delayProxy } from './delay-proxy.mjs';
import { heading, race, ratio, roundsOf, sized } from './measure.mjs';
import { withStore } from './store.mjs';

const DELAY_MS = 5;
const [POOL, CLIENTS] = [10, 50];

const FILL = `
  INSERT INTO genre SELECT n, 'Genre ' || n FROM generate_series(1, 25) n;
  INSERT INTO artist SELECT n, 'Artist ' || n FROM generate_series(1, 100) n;
  INSERT INTO album SELECT n, md5(n::text), n % 100 + 1 FROM generate_series(1, 2000) n;
  INSERT INTO track SELECT n, md5(n::text), NULL, n, n, n % 3 + 0.99, (n + 9) / 10, n % 25 + 1 FROM generate_series(1, 20000) n;
  INSERT INTO playlist SELECT n, 'List ' || n FROM generate_series(1, 20) n;
  INSERT INTO playlist_track (playlist_id, track_id) SELECT n % 20 + 1, n FROM generate_series(1, 20000) n`;

const RULES = {
  schema: typeormSchema(entities.Track),
  filters: ['albumId'],
  includes: ['playlists', 'album', 'album.tracks'],
  facets: ['genreId', 'unitPrice'],
};

const album = (input) => (input % 1900) + 1;
const several = (input) => `${album(input)},${album(input) + 9}`;
const wide = (input) =>
  `filter[albumId][between]=${several(input)}&include=playlists,album.tracks&facets=genreId,unitPrice`;

// The peer has no facets and no timeout, so it does less in the last two.
const WIDE_PEER = {
  token: (input) => `$btw:${several(input)}`,
  relations: { playlists: true, album: { tracks: true } },
};

const REQUESTS = {
  'A page and its total': {
    url: (input) => `filter[albumId][between]=${several(input)}`,
    token: WIDE_PEER.token,
  },
  'A page that shows its total': {
    url: (input) => `filter[albumId]=${album(input)}`,
    token: (input) => String(album(input)),
  },
  'Two to-many includes and two facets': { url: wide, ...WIDE_PEER },
  'The same with statementTimeout': { url: wide, ...WIDE_PEER, more: { statementTimeout: 5000 } },
};

function contendersFor(tracks, { url, token, relations, more }) {
  const ours = (rules) => (input) => paginate(tracks, parseQuery(url(input), rules));
  const config = { sortableColumns: ['id'], filterableColumns: { albumId: true }, relations };
  return {
    ours: ours({ ...RULES, ...more }),
    'in turn': ours({ ...RULES, ...more, parallelStatements: 1 }),
    peer: (input) =>
      peerPaginate(
        { path: 'http://localhost/', filter: { albumId: token(input) } },
        tracks,
        config,
      ),
  };
}

async function requestsPerSecond(call) {
  let done = 0;
  const start = performance.now();
  const client = async () => {
    while (performance.now() - start < sized(700)) await call(done++);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return (done * 1000) / (performance.now() - start);
}

async function compare(name, contenders, proxy) {
  const trips = [];
  const ids = ({ data }) => data.map(({ id }) => id);
  const expected = ids(await contenders.peer(7));
  for (const [who, call] of Object.entries(contenders)) {
    proxy.roundTrips = 0;
    assert.deepEqual(ids(await call(7)), expected);
    trips.push(`${who} ${proxy.roundTrips}`);
  }
  const times = await race(contenders, { milliseconds: 200, warmUps: 1 });
  heading(name, times);
  console.log(`  round trips: ${trips.join('; ')}`);
  ratio('time, in turn / ours', times['in turn'], times.ours);
  ratio('time, nestjs-paginate / ours', times.peer, times.ours);

  const rates = { ours: [], 'in turn': [], peer: [] };
  for (let round = 0; round < roundsOf(7); round++)
    for (const [who, call] of Object.entries(contenders)[round % 2 ? 'toReversed' : 'slice']())
      rates[who].push(await requestsPerSecond(call));
  ratio(`${CLIENTS} clients' throughput, ours / in turn`, rates.ours, rates['in turn'], {
    least: 0.95,
  });
  ratio('the same, ours / nestjs-paginate', rates.ours, rates.peer);
}

export async function run() {
  const serverUrl = process.env.BENCH_POSTGRES_URL;
  if (!serverUrl) return heading('The network part is skipped: set BENCH_POSTGRES_URL.');
  heading(
    `TypeORM with a pool of ${POOL}, through a proxy that delays each answer by ${DELAY_MS} ms`,
  );
  const work = async ({ url }) => {
    const proxy = await delayProxy(url, DELAY_MS);
    const options = {
      type: 'postgres',
      url: proxy.url,
      poolSize: POOL,
      extra: { idleTimeoutMillis: 0 },
    };
    const source = await new DataSource({
      ...options,
      entities: Object.values(entities),
    }).initialize();
    try {
      await Promise.all(Array.from({ length: POOL }, () => source.query('SELECT 1')));
      for (const [name, request] of Object.entries(REQUESTS))
        await compare(name, contendersFor(source.getRepository(entities.Track), request), proxy);
    } finally {
      await source.destroy();
      proxy.close();
    }
  };
  await withStore(serverUrl, work, FILL);
}
