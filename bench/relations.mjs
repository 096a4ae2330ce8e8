// Many conditions on one relation against a single one, on the example app's tables and data.
import assert from 'node:assert/strict';
import { PrismaPg } from '@prisma/adapter-pg';
import * as prismaAdapter from '../dist/esm/adapters/prisma/index.js';
import { paginate } from '../dist/esm/adapters/sql/index.js';
import { parseQuery } from '../dist/esm/core.js';
import { PrismaClient } from '../example-app/dist/back-ends/prisma/generated/client/client.js';
import { datamodel } from '../example-app/dist/back-ends/prisma/generated/datamodel.js';
import * as schemas from '../example-app/dist/back-ends/sql/schemas.js';
import { readChinook } from '../example-app/dist/data/chinook.js';
import { generateDataset } from '../example-app/dist/data/generated.js';
import { fillSqlDatabase } from '../example-app/dist/data/sql-tables.js';
import { heading, median, race, ratio } from './measure.mjs';
import { inMysql, inPostgres } from './scratch.mjs';

const { BENCH_POSTGRES_URL, BENCH_MYSQL_URL, DATA_FILE } = process.env;
const data = DATA_FILE ? readChinook(DATA_FILE) : generateDataset();

const LISTS = {
  track: { filters: ['playlists.id', 'playlists.name'], facets: ['genreId', 'unitPrice'] },
  album: { filters: ['tracks.*', 'tracks.playlists.id'], facets: ['artistId'] },
};

const several = (count, input, make) =>
  Array.from({ length: count }, (_, index) => make(input * 7 + index));
const playlistId = (n) => (n % 80) + 1;
const playlistName = (n) => data.playlist[n % 80]?.name ?? `List ${n % 80}`;
const track = (n) => data.track[n % data.track.length];
const word = (n) => track(n).name.slice(0, 12);

const anyOf = (make) => (count, input) => ({ or: several(count, input, make) });
const allOf = (make) => (count, input) => ({ and: several(count, input, make) });
const hasAll = (path, make) => (count, input) => ({
  [path]: { hasAll: several(count, input, make) },
});

const REQUESTS = [
  ['40 alternatives, many-to-many', 'track', 40, anyOf((n) => ({ 'playlists.id': playlistId(n) }))],
  [
    '40 alternatives of two fields',
    'album',
    40,
    anyOf((n) => ({ tracks: { name: track(n).name, milliseconds: { gt: 1000 } } })),
  ],
  [
    '40 alternatives of icontains',
    'album',
    40,
    anyOf((n) => ({ 'tracks.name': { icontains: word(n) } })),
  ],
  [
    '40 exclusions, many-to-many',
    'track',
    40,
    allOf((n) => ({ 'playlists.name': { ne: playlistName(n) } })),
  ],
  [
    '40 exclusions, one-to-many',
    'album',
    40,
    allOf((n) => ({ 'tracks.name': { ne: track(n).name } })),
  ],
  ['hasAll of 60 ids', 'track', 60, hasAll('playlists.id', playlistId)],
  ['hasAll of 60 names', 'album', 60, hasAll('tracks.name', (n) => track(n).name)],
  ['hasAll of 60, two relations deep', 'album', 60, hasAll('tracks.playlists.id', playlistId)],
];

async function compare(title, schemaOf, list) {
  heading(`${title}: many conditions / one, with facets`);
  for (const [name, model, count, filterOf] of REQUESTS) {
    const rules = { schema: schemaOf(model), ...LISTS[model] };
    const ask = (size) => (input) =>
      list(model, parseQuery({ filter: filterOf(size, input), facets: rules.facets }, rules));
    assert.ok((await ask(1)(0)).meta.total > 0);
    const times = await race({ one: ask(1), many: ask(count) }, { milliseconds: 120, warmUps: 1 });
    ratio(`${name} (${median(times.many).toFixed(1)} ms)`, times.many, times.one, { most: 20 });
  }
}

async function onSql(title, dialect, run) {
  await fillSqlDatabase(dialect, run, data);
  await compare(
    title,
    (model) => schemas[model],
    (_, query) => paginate({ dialect, run }, query),
  );
}

async function onPostgres(run, connectionString) {
  await onSql('PostgreSQL', 'postgres', run);
  await run(`CREATE VIEW "_playlistTotrack" AS
    SELECT playlist_id AS "A", track_id AS "B" FROM playlist_track`);
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString }) });
  await compare(
    'Prisma on PostgreSQL',
    (model) => prismaAdapter.prismaSchema(datamodel, model),
    (model, query) => prismaAdapter.paginate(prisma, model, query),
  ).finally(() => prisma.$disconnect());
}

export async function run() {
  if (BENCH_POSTGRES_URL) await inPostgres(BENCH_POSTGRES_URL, onPostgres);
  else heading('Relations on PostgreSQL are skipped: set BENCH_POSTGRES_URL.');
  if (BENCH_MYSQL_URL)
    await inMysql(BENCH_MYSQL_URL, (run) => onSql('MariaDB or MySQL', 'mysql', run));
  else heading('Relations on MariaDB are skipped: set BENCH_MYSQL_URL.');
}
