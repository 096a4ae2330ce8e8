// The table in the README.
import { startServers } from './support/servers.js';

let peer, kavo, ours, close;
beforeAll(async () => ({ peer, kavo, ours, close } = await startServers({ PEER_DEFAULTS: '1' })));
afterAll(() => close());

const askAll = (own, inKavo, paginate, crud, page = 1) =>
  Promise.all([
    ours.tracks.get(`/tracks?${own}`),
    kavo.get(`/tracks?${inKavo}`),
    peer.get(`/compat/nestjs-paginate/tracks?${paginate}`),
    peer.get(`/compat/crud/tracks?page=${page}&${crud}`),
  ]);

const rowsOf = (body) => body.data ?? body.items;

const summary = ({ status, body }) =>
  status === 200
    ? `${rowsOf(body).length} of ${body.meta?.total ?? body.meta?.totalItems ?? body.total}`
    : status;

test.each([
  [
    ['filter[nmae]=x', 'filter[nmae][eq]=x', 'filter.nmae=x', 'filter=nmae||$eq||x'],
    [400, 400, '20 of 600', 500],
  ],
  [
    ['sort=bites', 'sort=bites', 'sortBy=bites:ASC', 'sort=bites,ASC'],
    [400, 400, '20 of 600', 500],
  ],
  [
    ['filter[id]=abc', 'filter[id][eq]=abc', 'filter.id=abc', 'filter=id||$eq||abc'],
    [400, 400, 500, 500],
  ],
  [
    ['perPage=500', 'limit=500', 'limit=500', 'limit=500'],
    [400, '100 of 600', '100 of 600', '100 of 600'],
  ],
  [
    [
      'filter[name][icontains]=%25',
      'search[query]=%25',
      'filter.name=$ilike:%25',
      'filter=name||$contL||%25',
    ],
    ['0 of 0', '0 of 0', '20 of 600', '100 of 600'],
  ],
])('%j', async (queries, expected) => {
  expect((await askAll(...queries)).map(summary)).toEqual(expected);
});

test.each([
  ['filter[nmae][eq]=x', /did you mean \W+name/i],
  ['sort=bites', /did you mean \W+bytes/i],
])('this library and Kavo answer %s with the right name', async (query, suggestion) => {
  for (const server of [ours.tracks, kavo])
    expect(JSON.stringify((await server.get(`/tracks?${query}`)).body)).toMatch(suggestion);
});

test('only this library gives each row once when the sort has ties', async () => {
  const seen = [new Set(), new Set(), new Set(), new Set()];
  for (let page = 1; page <= 30; page++) {
    const answers = await askAll(
      `sort=composer&page=${page}`,
      `sort=composer&offset=${(page - 1) * 20}`,
      `sortBy=composer:ASC&page=${page}`,
      `sort=composer,ASC&limit=20`,
      page,
    );
    expect(answers.map(summary)).toEqual(Array(4).fill('20 of 600'));
    answers.forEach(({ body }, at) => rowsOf(body).forEach(({ id }) => seen[at].add(id)));
  }
  expect(seen.map(({ size }) => size === 600)).toEqual([true, false, false, false]);
});
