import { client } from '../support/app.js';
import { runExample } from '../support/example-app.js';
import { load } from './support/load.js';

let origin, tracks, providers;
beforeAll(async () => {
  providers = await load(`
    export { default as simpleRest } from 'ra-data-simple-rest';
    export { default as jsonServer } from 'ra-data-json-server';
    export { default as refineRest } from '@refinedev/simple-rest';
    export { default as refineCrud } from '@refinedev/nestjsx-crud';`);
  ({ origin } = await runExample());
  const lines = (await (await fetch(`${origin}/tracks/export`)).text()).trim().split('\n');
  tracks = lines.map((line) => JSON.parse(line));
});

const largestFirst = (rows) => rows.toSorted((a, b) => b.bytes - a.bytes);
const hasLove = (text) => /love/i.test(text ?? '');

describe.each([
  ['simpleRest', 'react-admin'],
  ['jsonServer', 'json-server'],
])("react-admin's %s", (name, path) => {
  const provider = () => providers[name](`${origin}/compat/${path}`);
  const sort = { field: 'bytes', order: 'DESC' };

  test('lists, with filters, a sort and a page', async () => {
    const filter = { genreId: [1, 2], milliseconds_gte: 200_000, composer_ne: 'Elm Dove' };
    const expected = largestFirst(tracks).filter(
      ({ genreId, milliseconds, composer }) =>
        genreId <= 2 && milliseconds >= 200_000 && ![null, 'Elm Dove'].includes(composer),
    );
    expect(
      await provider().getList('tracks', { filter, sort, pagination: { page: 2, perPage: 10 } }),
    ).toEqual({
      data: expected.slice(10, 20),
      total: expected.length,
    });
  });

  test('lists by a search, a nested name and null, and embeds', async () => {
    const filter = { q: 'love', genre: { name: 'Rock' }, composer: null };
    const meta = { embed: name === 'jsonServer' ? 'album' : ['album'] };
    const { data } = await provider().getList('tracks', {
      filter,
      sort,
      pagination: { page: 1, perPage: 100 },
      meta,
    });
    const albums = (await client(origin).get('/albums?perPage=100')).body.data;
    const expected = largestFirst(tracks)
      .map((track) => ({ ...track, album: albums[track.albumId - 1] }))
      .filter(
        ({ name, album, genreId, composer }) =>
          (hasLove(name) || hasLove(album.title)) && genreId === 1 && !composer,
      );
    expect([data, data.length > 0]).toEqual([expected, true]);
  });

  test('lists nothing', async () => {
    const params = { filter: { id: 9999 }, sort, pagination: { page: 1, perPage: 10 } };
    expect(await provider().getList('tracks', params)).toEqual({ data: [], total: 0 });
  });

  test('gets one, and more than a default page of many', async () => {
    const some = tracks.slice(5, 50);
    expect((await provider().getOne('tracks', { id: 7 })).data).toEqual(tracks[6]);
    expect((await provider().getMany('tracks', { ids: some.map(({ id }) => id) })).data).toEqual(
      some,
    );
    await expect(provider().getOne('tracks', { id: 9999 })).rejects.toMatchObject({ status: 404 });
  });

  test('gets many by reference', async () => {
    const params = {
      target: 'albumId',
      id: 3,
      filter: {},
      sort,
      pagination: { page: 1, perPage: 4 },
    };
    expect(await provider().getManyReference('tracks', params)).toEqual({
      data: largestFirst(tracks.filter(({ albumId }) => albumId === 3)).slice(0, 4),
      total: 10,
    });
  });

  test('reports a misspelt filter', () =>
    expect(
      provider().getList('tracks', {
        filter: { nmae: 'a' },
        sort,
        pagination: { page: 1, perPage: 5 },
      }),
    ).rejects.toMatchObject({ status: 400 }));
});

describe.each([
  ['refineRest', 'json-server'],
  ['refineCrud', 'crud'],
])("Refine's %s", (name, path) => {
  const provider = () => providers[name](`${origin}/compat/${path}`);
  const resource = 'tracks';
  const sorters = [
    { field: 'unitPrice', order: 'asc' },
    { field: 'bytes', order: 'desc' },
  ];
  const sorted = (rows) => largestFirst(rows).toSorted((a, b) => a.unitPrice - b.unitPrice);

  test('lists, with filters, sorts and a page', async () => {
    const filters = [
      { field: 'name', operator: 'contains', value: 'LOVE' },
      { field: 'genreId', operator: 'in', value: [1, 2, 3, 4] },
      { field: 'milliseconds', operator: 'lte', value: 450_000 },
      { field: 'composer', operator: 'eq', value: undefined },
    ];
    const expected = sorted(tracks).filter(
      (one) => hasLove(one.name) && one.genreId <= 4 && one.milliseconds <= 450_000,
    );
    expect(
      await provider().getList({
        resource,
        filters,
        sorters,
        pagination: { currentPage: 2, pageSize: 5 },
      }),
    ).toEqual({
      data: expected.slice(5, 10),
      total: expected.length,
    });
  });

  test('lists by reference with paging off, and is refused past the limit', async () => {
    const list = (filters) =>
      provider().getList({ resource, filters, sorters, pagination: { mode: 'off' } });
    const expected = sorted(tracks).filter(({ genreId }) => genreId === 2);
    expect(await list([{ field: 'genreId', operator: 'eq', value: 2 }])).toEqual({
      data: expected,
      total: expected.length,
    });
    await expect(list([])).rejects.toMatchObject({ statusCode: 400 });
  });

  test('gets one, and more than a default page of many', async () => {
    const some = tracks.slice(5, 50);
    expect((await provider().getOne({ resource, id: 7 })).data).toEqual(tracks[6]);
    expect((await provider().getMany({ resource, ids: some.map(({ id }) => id) })).data).toEqual(
      some,
    );
  });
});

test("Refine's crud provider has groups, null tests and joins", async () => {
  const filters = [
    { field: 'albumId', operator: 'between', value: [2, 9] },
    {
      operator: 'or',
      value: [
        { field: 'composer', operator: 'null', value: true },
        { field: 'name', operator: 'startswith', value: 'blue' },
      ],
    },
  ];
  const { data, total } = await providers.refineCrud(`${origin}/compat/crud`).getList({
    resource: 'tracks',
    filters,
    pagination: { pageSize: 100 },
    meta: { join: [{ field: 'genre', select: ['name'] }] },
  });
  const expected = tracks.filter(
    ({ albumId, composer, name }) =>
      albumId >= 2 && albumId <= 9 && (!composer || name.startsWith('Blue')),
  );
  expect([data, total]).toEqual([
    expected.map((track) => ({ ...track, genre: { id: track.genreId, name: expect.any(String) } })),
    expected.length,
  ]);
});
