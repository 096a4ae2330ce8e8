// The table in the README.
import { startServers } from './support/servers.js';

let peer, ours, close;
beforeAll(async () => ({ peer, ours, close } = await startServers({ PEER_DEFAULTS: '1' })));
afterAll(() => close());

const askAll = (own, paginate, crud) =>
  Promise.all([
    ours.tracks.get(`/tracks?${own}`),
    peer.get(`/compat/nestjs-paginate/tracks?${paginate}`),
    peer.get(`/compat/crud/tracks?page=1&${crud}`),
  ]);

const summary = ({ status, body }) =>
  status === 200
    ? `${body.data.length} of ${body.meta?.total ?? body.meta?.totalItems ?? body.total}`
    : status;

test.each([
  [
    ['filter[nmae]=x', 'filter.nmae=x', 'filter=nmae||$eq||x'],
    [400, '20 of 600', 500],
  ],
  [
    ['sort=bites', 'sortBy=bites:ASC', 'sort=bites,ASC'],
    [400, '20 of 600', 500],
  ],
  [
    ['filter[id]=abc', 'filter.id=abc', 'filter=id||$eq||abc'],
    [400, 500, 500],
  ],
  [
    ['perPage=500', 'limit=500', 'limit=500'],
    [400, '100 of 600', '100 of 600'],
  ],
  [
    ['filter[name][icontains]=%25', 'filter.name=$ilike:%25', 'filter=name||$contL||%25'],
    ['0 of 0', '20 of 600', '100 of 600'],
  ],
])('%j', async (queries, expected) => {
  expect((await askAll(...queries)).map(summary)).toEqual(expected);
});

test('only this library gives each row once when the sort has ties', async () => {
  const seen = [new Set(), new Set(), new Set()];
  for (let page = 1; page <= 30; page++) {
    const answers = await Promise.all([
      ours.tracks.get(`/tracks?sort=genreId&page=${page}`),
      peer.get(`/compat/nestjs-paginate/tracks?sortBy=genreId:ASC&page=${page}`),
      peer.get(`/compat/crud/tracks?sort=genreId,ASC&limit=20&page=${page}`),
    ]);
    answers.forEach(({ body }, at) => body.data.forEach(({ id }) => seen[at].add(id)));
  }
  expect(seen.map(({ size }) => size === 600)).toEqual([true, false, false]);
});
