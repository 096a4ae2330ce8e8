import { paginate as peerPaginate } from 'nestjs-paginate';
import { Column, DataSource, Entity, LessThanOrEqual, PrimaryColumn } from 'typeorm';
import * as sqlAdapter from '../../dist/esm/adapters/sql/index.js';
import * as typeormAdapter from '../../dist/esm/adapters/typeorm/index.js';
import { parseQuery } from '../../dist/esm/core.js';
import { heading, median, race, ratio, sized } from '../measure.mjs';
import { inMysql, inPostgres } from '../scratch.mjs';
import { laterPageOf, placesAmong, tenantOf, TENANTS, timesOf } from './compare.mjs';

const ROWS = sized(300_000);

/** Each table has the same rows. */
const INDEXES = {
  post: ['created', 'published', 'priority', 'tenant', 'tenant, updated'],
  ideal_post: ['created DESC, id'],
  bare_post: [],
};

const FIELDS = {
  id: { type: 'int' },
  title: { type: 'string' },
  tenant: { type: 'int' },
  priority: { type: 'int' },
  created: { type: 'datetime' },
  updated: { type: 'datetime' },
  published: { type: 'datetime', nullable: true },
};

const SERVERS = {
  postgres: {
    time: 'timestamptz',
    at: "TIMESTAMPTZ '2024-01-01Z' + n * INTERVAL '1 second'",
    analyze: 'VACUUM ANALYZE',
    mark: '$1',
  },
  mysql: {
    time: 'datetime',
    at: "TIMESTAMP '2024-01-01 00:00:00' + INTERVAL n SECOND",
    analyze: 'ANALYZE TABLE',
    mark: '?',
    options: { timezone: 'Z' },
  },
};

async function fill(run, { time, at, analyze }) {
  await run('CREATE TABLE thousand (n int PRIMARY KEY)');
  await run(`INSERT INTO thousand VALUES ${Array.from({ length: 1000 }, (_, n) => `(${n})`)}`);
  for (const [table, indexes] of Object.entries(INDEXES)) {
    await run(`CREATE TABLE ${table} (id int PRIMARY KEY, title varchar(255) NOT NULL,
      tenant int NOT NULL, priority int NOT NULL,
      created ${time} NOT NULL, updated ${time} NOT NULL, published ${time})`);
    await run(`INSERT INTO ${table}
      SELECT n, CONCAT('Post ', n), n % ${TENANTS}, n % 3, ${at}, ${at}, CASE WHEN n % 7 > 0 THEN ${at} END
      FROM (SELECT a.n * 1000 + b.n + 1 AS n FROM thousand a, thousand b WHERE a.n < ${ROWS / 1000}) numbers
      ORDER BY n`);
    for (const [number, columns] of indexes.entries())
      await run(`CREATE INDEX ${table}_${number} ON ${table} (${columns})`);
    await run(`${analyze} ${table}`);
  }
}

function entityOf(table, { time }) {
  class Post {}
  const types = { int: 'int', string: 'varchar', datetime: time };
  for (const [name, { type, nullable }] of Object.entries(FIELDS))
    (name === 'id' ? PrimaryColumn : Column)({ type: types[type], nullable })(Post.prototype, name);
  Entity(table)(Post);
  return Post;
}

const PEER_CONFIG = {
  sortableColumns: Object.keys(FIELDS),
  filterableColumns: { tenant: true },
  // No other contender counts, and the peer has no setting for that.
  buildCountQuery: () => ({ getCount: async () => 0 }),
};

/** The ways to read a page of one table. */
function readersOf(table, database, repository) {
  const rulesFor = (schema) => ({ schema, filters: ['*'], sorts: ['*'], cursor: true });
  const ofSql = rulesFor(sqlAdapter.sqlSchema({ table, key: 'id', fields: FIELDS }));
  const ofTypeorm = rulesFor(typeormAdapter.typeormSchema(repository.metadata.target));
  return {
    sql: (url) => sqlAdapter.paginate(database, parseQuery(`${url}&count=none`, ofSql)),
    typeorm: (url) =>
      typeormAdapter.paginate(repository, parseQuery(`${url}&count=none`, ofTypeorm)),
    peer: (query, config) =>
      peerPaginate({ path: 'http://localhost/', ...query }, repository, {
        ...PEER_CONFIG,
        ...config,
      }),
    byHand: async (rest, values = [], offset = 0) => ({
      data: await database.run(
        `SELECT * FROM ${table} ${rest} LIMIT 20${offset ? ` OFFSET ${offset}` : ''}`,
        values,
      ),
    }),
  };
}

/**
 * Each list as our URL, as the arguments of `byHand`, and as those of `peer`. No two times are equal,
 * and the first page has no null and one priority. The hand-written SQL relies on that; ours cannot.
 */
async function listsOf({ sql, peer }, { mark }) {
  const byCursor = { paginationType: 'cursor', defaultSortBy: [['created', 'DESC']] };
  const place = await placesAmong(ROWS, async (time) => {
    const { meta } = await sql(
      `sort=-created&perPage=1&filter[created][lte]=${time.toISOString()}`,
    );
    const where = { created: LessThanOrEqual(time) };
    const { links } = await peer({ limit: 1 }, { ...byCursor, where });
    return { own: meta.nextCursor, theirs: new URL(links.next).searchParams.get('cursor') };
  });
  const by = (column, direction) => ({ sortBy: [[column, direction]] });
  const nullable = (sort, direction) => ({
    url: () => `sort=${sort}`,
    byHand: () => [`WHERE published IS NOT NULL ORDER BY published ${direction}`],
    peer: () => [by('published', direction), { nullSort: 'last' }],
  });
  const ofTenant = (column) => ({
    url: (input) => `sort=-${column}&filter[tenant]=${tenantOf(input)}`,
    byHand: (input) => [`WHERE tenant = ${mark} ORDER BY ${column} DESC`, [tenantOf(input)]],
    peer: (input) => [{ ...by(column, 'DESC'), filter: { tenant: `$eq:${tenantOf(input)}` } }],
  });
  return {
    'newest first': {
      url: () => 'sort=-created',
      byHand: () => ['ORDER BY created DESC'],
      peer: () => [by('created', 'DESC')],
    },
    'oldest first': {
      url: () => 'sort=created',
      byHand: () => ['ORDER BY created'],
      peer: () => [by('created', 'ASC')],
    },
    'a nullable time, ascending': nullable('published', 'ASC'),
    'a nullable time, descending': nullable('-published', 'DESC'),
    'newest first, pages 41 to 60': {
      url: (input) => `sort=-created&page=${laterPageOf(input)}`,
      byHand: (input) => ['ORDER BY created DESC', [], (laterPageOf(input) - 1) * 20],
      peer: (input) => [{ ...by('created', 'DESC'), page: laterPageOf(input) }],
    },
    'newest first, by a cursor in the middle': {
      url: (input) => `sort=-created&cursor=${place(input).own}`,
      byHand: (input) => [`WHERE created < ${mark} ORDER BY created DESC`, [place(input).time]],
      peer: (input) => [{ cursor: place(input).theirs }, byCursor],
    },
    'by a column of three values': {
      url: () => 'sort=priority',
      byHand: () => ['WHERE priority = 0 ORDER BY id'],
      peer: () => [{ sortBy: ['priority', 'id'].map((column) => [column, 'ASC']) }],
    },
    "a tenant's newest, on one-column indexes": ofTenant('created'),
    "a tenant's newest, on (tenant, time)": ofTenant('updated'),
  };
}

const contendersFor = ({ sql, typeorm, peer, byHand }, list) => ({
  sql: (input) => sql(list.url(input)),
  typeorm: (input) => typeorm(list.url(input)),
  'by hand': (input) => byHand(...list.byHand(input)),
  ...(list.peer && { peer: (input) => peer(...list.peer(input)) }),
});

const PLAIN = { url: () => 'sort=-created', byHand: () => ['ORDER BY created DESC, id'] };

async function compare(title, readers, server) {
  const lists = Object.entries(await listsOf(readers.post, server));
  for (const [at, [name, list]] of lists.entries()) {
    const times = await timesOf(`${title}, ${name}`, contendersFor(readers.post, list), at === 0);
    for (const adapter of ['sql', 'typeorm'])
      ratio(`${adapter} / hand-written SQL`, times[adapter], times['by hand'], { most: 3 });
    ratio('nestjs-paginate, with no count / typeorm', times.peer, times.typeorm);
  }
  for (const [table, index] of [
    ['ideal_post', 'the ideal index'],
    ['bare_post', 'no index'],
  ]) {
    const contenders = contendersFor(readers[table], PLAIN);
    const times = await timesOf(`${title}, newest first, on ${index}`, contenders);
    for (const adapter of ['sql', 'typeorm'])
      ratio(`${adapter} / the plain statement`, times[adapter], times['by hand']);
  }
}

async function measure(title, dialect, url, run) {
  const server = SERVERS[dialect];
  await fill(run, server);
  const entities = Object.keys(INDEXES).map((table) => entityOf(table, server));
  const source = new DataSource({ type: dialect, url, entities, ...server.options });
  await source.initialize();
  try {
    const readers = Object.keys(INDEXES).map((table) => [
      table,
      readersOf(table, { dialect, run }, source.getRepository(table)),
    ]);
    const { trip } = await race({ trip: () => run('SELECT 1') }, { milliseconds: 50 });
    const [{ version }] = await run('SELECT VERSION() AS version');
    heading(`${version}: ${ROWS} posts; a round trip takes ${Math.round(median(trip) * 1000)} µs`);
    await compare(title, Object.fromEntries(readers), server);
  } finally {
    await source.destroy();
  }
}

export const onPostgres = (server) =>
  inPostgres(server, (run, url) => measure('PostgreSQL', 'postgres', url, run));

export const onMysql = (server) =>
  inMysql(server, (run, url) => measure('MySQL', 'mysql', url, run));
