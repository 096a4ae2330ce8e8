// What Prisma cannot express, on 200,000 parcels, against hand-written SQL through the same client.
import assert from 'node:assert/strict';
import { PrismaPg } from '@prisma/adapter-pg';
import { build } from 'esbuild';
import { paginate, prismaSchema } from '../dist/esm/adapters/prisma/index.js';
import { parseQuery } from '../dist/esm/core.js';
import { generatePrisma } from '../scripts/steps.mjs';
import { heading, race, ratio, sized, warmUp } from './measure.mjs';
import { withStore } from './store.mjs';

const PARCELS = sized(200_000);

const FILL = `
  CREATE TABLE depot (id int PRIMARY KEY, town text NOT NULL, closed boolean NOT NULL);
  CREATE TABLE parcel (id int PRIMARY KEY, code text NOT NULL, sent_at timestamptz NOT NULL, details jsonb NOT NULL, depot_id int NOT NULL);
  CREATE TABLE scan (id int PRIMARY KEY, parcel_id int NOT NULL);
  INSERT INTO depot SELECT n, md5(n::text), n % 40 = 0 FROM generate_series(1, 800) n;
  INSERT INTO parcel SELECT n, md5(n::text), TIMESTAMPTZ '2023-01-01 00:00Z' + n * INTERVAL '241.000007 seconds',
    jsonb_build_object('grams', n::bigint * 104729 % 30000, 'fragile', n % 9 = 0), n::bigint * n % 797 + 1 FROM generate_series(1, ${PARCELS}) n;
  INSERT INTO scan SELECT n, n::bigint * n % ${PARCELS - 1} + 1 FROM generate_series(1, ${PARCELS}) n;
  CREATE INDEX ON parcel (depot_id);
  CREATE INDEX ON parcel (sent_at);
  CREATE INDEX ON scan (parcel_id)`;

const COLUMNS = 'p.id, p.code, p.sent_at, p.details, p.depot_id';
const WITH_DEPOT = 'parcel p LEFT JOIN depot d ON d.id = p.depot_id AND NOT d.closed';
const idsOf = ({ data }) => data.map(({ id }) => id);

/** Each leaves out one parcel, so that no two calls are alike. `shown` gives the first column of the SQL. */
const SCREENS = [
  {
    name: 'A sort through a relation with a scope',
    query: 'sort=depot.town&count=none',
    sql: `SELECT ${COLUMNS} FROM ${WITH_DEPOT} WHERE p.id <> $1 ORDER BY d.town, p.id LIMIT 20`,
  },
  {
    name: 'A sort by a value in JSON',
    query: 'sort=-grams&count=none',
    sql: `SELECT ${COLUMNS} FROM parcel p WHERE id <> $1 ORDER BY
      CASE WHEN jsonb_typeof(details -> 'grams') = 'number' THEN (details ->> 'grams')::float8 END DESC NULLS LAST, id LIMIT 20`,
  },
  {
    name: 'A filter on a count, with its total',
    query: 'filter[scanCount][gte]=2',
    sql: 'SELECT count(*)::int FROM parcel p WHERE id <> $1 AND (SELECT count(*) FROM scan WHERE parcel_id = p.id) >= 2',
    shown: ({ meta }) => [meta.total],
  },
  {
    name: 'Counts by month',
    query: 'groupBy=month(sentAt)&count=none&perPage=100',
    sql: `SELECT count(*)::int, date_trunc('month', sent_at) AS month FROM parcel WHERE id <> $1 GROUP BY 2 ORDER BY 2`,
    shown: ({ data }) => data.map(({ count }) => count),
  },
  {
    name: 'A facet of a related field',
    query: 'facets=depot.town&count=none',
    sql: `SELECT count(*)::int, d.town FROM ${WITH_DEPOT} WHERE p.id <> $1 GROUP BY 2 ORDER BY 1 DESC, 2 LIMIT 100`,
    shown: ({ meta }) => meta.facets['depot.town'].map(({ count }) => count),
  },
];

async function clientClass() {
  await generatePrisma('bench/prisma');
  const outfile = 'bench/prisma/generated/index.mjs';
  const contents = "export * from './client/client.ts'; export * from './datamodel.ts';";
  await build({
    stdin: { contents, resolveDir: 'bench/prisma/generated' },
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  return import(`../${outfile}`);
}

async function compare(prisma, rules, { name, query, sql, shown = idsOf }) {
  const skipped = (input) => (input % 1000) + 1;
  const contenders = {
    prisma: (input) =>
      paginate(prisma, 'parcel', parseQuery(`${query}&filter[id][ne]=${skipped(input)}`, rules)),
    'by hand': (input) => prisma.$queryRawUnsafe(sql, skipped(input)),
  };
  const expected = (await contenders['by hand'](1)).map((row) => Object.values(row)[0]);
  assert.deepEqual(shown(await contenders.prisma(1)), expected);
  await warmUp(contenders);
  const times = await race(contenders, { rounds: 9, warmUps: 1 });
  heading(name, times);
  ratio('prisma / hand-written SQL', times.prisma, times['by hand'], { most: 1.25 });
}

export async function run() {
  const serverUrl = process.env.BENCH_POSTGRES_URL;
  if (!serverUrl) return heading('The prisma part is skipped: set BENCH_POSTGRES_URL.');
  const { PrismaClient, datamodel } = await clientClass();
  const rules = {
    schema: prismaSchema(datamodel, 'Parcel'),
    computed: { grams: { json: 'details.grams', type: 'float' }, scanCount: { count: 'scans' } },
    relationScopes: { depot: { closed: false } },
    filters: ['id', 'scanCount'],
    sorts: ['depot.town', 'grams'],
    groups: ['sentAt'],
    facets: ['depot.town'],
    parallelStatements: 1,
  };
  async function work({ url }) {
    const adapter = new PrismaPg({ connectionString: url, options: '-c timezone=UTC' });
    const prisma = new PrismaClient({ adapter });
    try {
      for (const screen of SCREENS) await compare(prisma, rules, screen);
    } finally {
      await prisma.$disconnect();
    }
  }
  await withStore(serverUrl, work, FILL);
}
