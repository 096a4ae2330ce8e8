// Each request four ways: as our URL, for nestjs-paginate, as hand-written SQL and as a Prisma call.
import { Between } from 'typeorm';
import { sized } from './measure.mjs';

export const [ALBUM_COUNT, TRACK_COUNT] = [sized(100_000), sized(1_000_000)];

const TRACK =
  'id, name, composer, milliseconds, bytes, unit_price AS "unitPrice", album_id AS "albumId", genre_id AS "genreId"';
const ALBUM = 'id, title, artist_id AS "artistId"';
const BY_ID = { id: 'asc' };

const pageOf = (input) => (input % 20) + 2;
const skipOf = (input) => (pageOf(input) - 1) * 20;
const lengthOf = (input) => 500_000 + (input % 1000);
const rareLengthOf = (input) => 990_000 + (input % 1000);

async function withTotal(run, rows, from, values = []) {
  return {
    data: await rows,
    total: Number((await run(`SELECT COUNT(*) FROM ${from}`, values))[0].count),
  };
}

async function withTracks(run, loading) {
  const albums = new Map((await loading).map((album) => [album.id, { ...album, tracks: [] }]));
  for (const track of await run(`SELECT ${TRACK} FROM track WHERE album_id = ANY($1) ORDER BY id`, [
    [...albums.keys()],
  ])) {
    albums.get(track.albumId).tracks.push(track);
  }
  return [...albums.values()];
}

async function prismaPage(delegate, input, args) {
  return {
    data: await delegate.findMany({ orderBy: BY_ID, skip: skipOf(input), take: 20, ...args }),
    total: await delegate.count({ where: args.where }),
  };
}

const LONG_TRACK =
  'album WHERE EXISTS (SELECT 1 FROM track WHERE album_id = album.id AND milliseconds >= $1)';
const TRACKS = { tracks: { orderBy: BY_ID } };

export const REQUESTS = [
  {
    name: 'Tiny indexed query',
    isQuick: true,
    aims: { peer: 1, sql: 2, prisma: 1.15 },
    model: 'track',
    url: (input) => `filter[albumId]=${(input % ALBUM_COUNT) + 1}`,
    peer: (input) => ({ filter: { albumId: `$eq:${(input % ALBUM_COUNT) + 1}` } }),
    async sql(run, input) {
      const data = await run(
        `SELECT ${TRACK} FROM track WHERE album_id = $1 ORDER BY id LIMIT 21`,
        [(input % ALBUM_COUNT) + 1],
      );
      return { data, total: data.length };
    },
    async prisma({ track }, input) {
      const data = await track.findMany({
        where: { albumId: (input % ALBUM_COUNT) + 1 },
        orderBy: BY_ID,
        take: 21,
      });
      return { data, total: data.length };
    },
  },
  {
    name: 'Flat filter with total',
    aims: { peer: 1, sql: 1.25, prisma: 1.25 },
    model: 'track',
    url: (input) =>
      `filter[genreId]=3&filter[milliseconds][gte]=${lengthOf(input)}&page=${pageOf(input)}`,
    peer: (input) => ({
      filter: { genreId: '$eq:3', milliseconds: `$gte:${lengthOf(input)}` },
      page: pageOf(input),
    }),
    sql(run, input) {
      const [from, values] = [
        'track WHERE genre_id = $1 AND milliseconds >= $2',
        [3, lengthOf(input)],
      ];
      return withTotal(
        run,
        run(`SELECT ${TRACK} FROM ${from} ORDER BY id LIMIT 20 OFFSET ${skipOf(input)}`, values),
        from,
        values,
      );
    },
    prisma: ({ track }, input) =>
      prismaPage(track, input, { where: { genreId: 3, milliseconds: { gte: lengthOf(input) } } }),
  },
  {
    name: 'To-many filter with include',
    aims: { peer: 1, sql: 1.25, prisma: 1.25 },
    model: 'album',
    url: (input) =>
      `filter[tracks.milliseconds][gte]=${rareLengthOf(input)}&include=tracks&page=${pageOf(input)}`,
    peer: (input) => ({
      filter: { 'tracks.milliseconds': `$gte:${rareLengthOf(input)}` },
      page: pageOf(input),
    }),
    config: { relations: { tracks: true } },
    sql(run, input) {
      const albums = run(
        `SELECT ${ALBUM} FROM ${LONG_TRACK} ORDER BY id LIMIT 20 OFFSET ${skipOf(input)}`,
        [rareLengthOf(input)],
      );
      return withTotal(run, withTracks(run, albums), LONG_TRACK, [rareLengthOf(input)]);
    },
    prisma: ({ album }, input) =>
      prismaPage(album, input, {
        where: { tracks: { some: { milliseconds: { gte: rareLengthOf(input) } } } },
        include: TRACKS,
      }),
  },
  {
    name: 'Sort by a to-one relation',
    aims: { peer: 2.5, sql: 1.25, prisma: 1.25 },
    model: 'track',
    url: (input) => `sort=album.title&include=album&page=${pageOf(input)}`,
    peer: (input) => ({
      sortBy: [
        ['album.title', 'ASC'],
        ['id', 'ASC'],
      ],
      page: pageOf(input),
    }),
    config: { relations: { album: true } },
    tuned: {
      joinMethods: { album: 'innerJoinAndSelect' },
      paginationType: 'limit',
      buildCountQuery: withoutJoins,
    },
    async sql(run, input) {
      const columns = `${TRACK.replace('id', 't.id')}, title, artist_id`;
      const rows = await run(
        `SELECT ${columns} FROM track t JOIN album a ON a.id = album_id ORDER BY title, t.id LIMIT 20 OFFSET ${skipOf(input)}`,
      );
      return withTotal(
        run,
        rows.map(({ title, artist_id, ...track }) => ({
          ...track,
          album: { id: track.albumId, title, artistId: artist_id },
        })),
        'track',
      );
    },
    prisma: ({ track }, input) =>
      prismaPage(track, input, {
        orderBy: [{ album: { title: 'asc' } }, BY_ID],
        include: { album: true },
      }),
  },
  {
    name: 'To-many include alone',
    aims: { peer: 10, sql: 1.25, prisma: 1.25 },
    model: 'album',
    url: (input) => `include=tracks&page=${pageOf(input)}`,
    peer: (input) => ({ page: pageOf(input) }),
    config: { relations: { tracks: true } },
    sql: (run, input) =>
      withTotal(
        run,
        withTracks(
          run,
          run(`SELECT ${ALBUM} FROM album ORDER BY id LIMIT 20 OFFSET ${skipOf(input)}`),
        ),
        'album',
      ),
    prisma: ({ album }, input) => prismaPage(album, input, { include: TRACKS }),
  },
];

function withoutJoins(builder) {
  builder.expressionMap.joinAttributes = [];
  return builder;
}

/** Cursor pages after each of 50 rows near row 900,000. `ours` and `peer` each give a page of tracks. */
export async function cursorRequest(run, ours, peer) {
  const config = { paginationType: 'cursor', defaultSortBy: [['unitPrice', 'ASC']] };
  const places = [];
  for (const { id, unitPrice } of await run(
    `SELECT id, unit_price AS "unitPrice" FROM track ORDER BY unit_price, id LIMIT 50 OFFSET ${sized(900_000)}`,
  )) {
    const before = (unitPrice - 0.01).toFixed(2);
    const { meta } = await ours(
      `sort=unitPrice&perPage=2&count=none&filter[unitPrice][gte]=${before}`,
    );
    const { links } = await peer(
      { limit: 2 },
      { ...config, where: { unitPrice: Between(before, Number(unitPrice) + 1) } },
    );
    places.push({
      id,
      unitPrice,
      own: meta.nextCursor,
      theirs: new URL(links.next).searchParams.get('cursor'),
    });
  }
  const at = (input) => places[input % places.length];
  return {
    name: 'Cursor at row 900,000',
    isQuick: true,
    aims: { peer: 1000, sql: 2, prisma: 2 },
    model: 'track',
    url: (input) => `sort=unitPrice&cursor=${at(input).own}`,
    peer: (input) => ({ cursor: at(input).theirs }),
    config,
    async sql(run, input) {
      const { unitPrice, id } = at(input);
      const rows = await run(
        `SELECT ${TRACK} FROM track WHERE (unit_price, id) > ($1, $2) ORDER BY unit_price, id LIMIT 21`,
        [unitPrice, id],
      );
      return { data: rows.slice(0, 20) };
    },
    async prisma({ track }, input) {
      const { unitPrice, id } = at(input);
      const where = {
        unitPrice: { gte: unitPrice },
        OR: [{ unitPrice: { gt: unitPrice } }, { id: { gt: id } }],
      };
      return {
        data: (
          await track.findMany({ where, orderBy: [{ unitPrice: 'asc' }, BY_ID], take: 21 })
        ).slice(0, 20),
      };
    },
  };
}
