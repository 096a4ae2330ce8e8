import { generateDataset } from '../../example-app/src/data/generated.js';
import { client } from '../support/app.js';
import { csvAt } from '../support/csv.js';
import { runExample } from '../support/example-app.js';
import { conformsTo } from '../support/openapi.js';

// Each back end takes seconds to start, so only the step `example` of .ci/run names them all.
const BACK_ENDS = (process.env.EXAMPLE_BACK_ENDS ?? 'typeorm').split(' ');

const data = generateDataset();
const {
  invoice: invoices,
  customer: customers,
  track: tracks,
  genre: genres,
  album: albums,
} = data;
const centsOf = (rows) => rows.reduce((sum, { total }) => sum + Math.round(total * 100), 0);
const asJson = (value) => JSON.parse(JSON.stringify(value));
const withNumber = (row) => ({ ...row, total: Number(row.total) });
const faultsOf = ({ status, body }) => [status, ...Object.keys(body.errors ?? {})];

describe.each(BACK_ENDS)('on %s', (BACKEND) => {
  let origin, get, post;
  beforeAll(async () => {
    const started = await runExample({ BACKEND });
    if (!started.origin) throw new Error(started.output);
    ({ origin, get, post } = client(started.origin));
  });

  test('an invoice is one row, or a 404', async () => {
    const invoice = invoices[16];
    expect(withNumber((await get('/invoices/17')).body)).toEqual(asJson(withNumber(invoice)));
    expect((await get('/invoices/17?fields=id,customer.email')).body).toEqual({
      id: 17,
      customer: { email: customers[invoice.customerId - 1].email },
    });
    expect(faultsOf(await get('/invoices/301'))).toEqual([404]);
    expect(faultsOf(await get('/invoices/first'))).toEqual([400, 'id']);
    // This id is a 400 where the column is too small for it.
    expect([400, 404]).toContain((await get('/invoices/2147483648')).status);
    expect(faultsOf(await get('/invoices/17?sort=total'))).toEqual([400, 'sort']);
  });

  test("a customer's invoices have one shape", async () => {
    const { body } = await get('/customers/5/invoices?filter[total][gt]=3&sort=-invoiceDate');
    const expected = invoices
      .filter(({ customerId, total }) => customerId === 5 && total > 3)
      .sort((a, b) => b.invoiceDate - a.invoiceDate)
      .map(({ id, invoiceDate, total }) => ({
        id,
        invoiceDate: invoiceDate.toISOString(),
        total: Number(total),
        customer: { lastName: customers[4].lastName },
      }));
    expect(expected.length).toBeGreaterThan(1);
    expect(body.data.map(withNumber)).toEqual(expected);
    expect((await get('/customers/41/invoices')).body.data).toEqual([]);
    expect(faultsOf(await get('/customers/5/invoices?fields=id'))).toEqual([400, 'fields']);
    expect(faultsOf(await get('/customers/five/invoices'))).toEqual([400, 'id']);
  });

  test("a day is the client's own", async () => {
    // From 15:00 in UTC it is the next day in Tokyo.
    const late = invoices.find(({ invoiceDate }) => invoiceDate.getUTCHours() >= 15);
    const day = late.invoiceDate.toLocaleDateString('sv', { timeZone: 'Asia/Tokyo' });
    const url = `/invoices?filter[id]=${late.id}&filter[invoiceDate]=${day}&fields=id`;
    expect((await get(url)).body.data).toEqual([]);
    expect((await get(`${url}&timeZone=Asia/Tokyo`)).body.data).toEqual([{ id: late.id }]);
    expect(faultsOf(await get(`${url}&timeZone=Asia/Atlantis`))).toEqual([400, 'timeZone']);
  });

  test('the report gives groups, and never an invoice', async () => {
    const figures = async (query) =>
      (await get(`/reports/sales?aggregate=count,sum(total)${query}`)).body.data.map(
        ({ group, count, sum }) => [group, count, Math.round(sum.total * 100)],
      );
    expect(await figures('')).toEqual([[{}, 300, centsOf(invoices)]]);
    expect(await figures('&groupBy=billingCountry')).toEqual(
      ['Brazil', 'Canada', 'Germany', 'Portugal', 'USA'].map((billingCountry) => {
        const rows = invoices.filter((row) => row.billingCountry === billingCountry);
        return [{ billingCountry }, rows.length, centsOf(rows)];
      }),
    );
    expect(faultsOf(await get('/reports/sales?fields=id'))).toEqual([400, 'fields']);
  });

  test('reminders count what matches, and everything only on request', async () => {
    const filter = { total: { gte: 15 }, 'customer.country': 'USA' };
    const due = invoices.filter((row) => row.total >= 15 && row.billingCountry === 'USA');
    const { status, body } = await post('/invoices/remind', { filter });
    expect([status, body]).toEqual([200, { count: due.length }]);
    expect((await post('/invoices/remind', { all: true })).body).toEqual({ count: 300 });
    expect(faultsOf(await post('/invoices/remind', {}))).toEqual([400, 'filter']);
  });

  test('labels are in the description and the download, but not in the export', async () => {
    const { filters } = (await get('/describe/tracks')).body;
    expect(filters).toContainEqual(
      expect.objectContaining({ name: 'unitPrice', label: 'Price', type: 'decimal' }),
    );
    const query = 'fields=name,genre.name&filter[id]=9';
    const record = [tracks[8].name, genres[tracks[8].genreId - 1].name];
    expect(await csvAt(`${origin}/tracks/download.csv?${query}`)).toEqual([
      ['Name', 'Genre'],
      record,
    ]);
    expect(await csvAt(`${origin}/tracks/export.csv?${query}`)).toEqual([
      ['name', 'genre.name'],
      record,
    ]);
  });

  test('a search can be ranked, with the name counting three times', async () => {
    // In this data "Love" is only ever a second word, which scores 2.
    const points = (text) => (text.includes(' Love') ? 2 : 0);
    const found = tracks
      .map(({ id, name, albumId }) => ({
        id,
        relevance: 3 * points(name) + points(albums[albumId - 1].title),
      }))
      .filter(({ relevance }) => relevance > 0);
    const url = '/tracks?search=love&fields=id,relevance&perPage=100';
    expect((await get(url)).body.data).toEqual(found.slice(0, 100));
    found.sort((a, b) => b.relevance - a.relevance);
    expect((await get(`${url}&sort=-relevance,id`)).body.data).toEqual(found.slice(0, 100));
    expect((await get('/tracks?search=love')).body.data[0]).not.toHaveProperty('relevance');
  });

  test('tracks are counted by playlist and by length', async () => {
    const { facets } = (await get('/tracks?facets=playlists.name,length')).body.meta;
    const counts = new Map();
    for (const { id } of tracks) {
      const names = data.playlistTrack
        .filter(({ trackId }) => trackId === id)
        .map(({ playlistId }) => data.playlist[playlistId - 1].name);
      for (const name of new Set(names.length > 0 ? names : [null]))
        counts.set(name, (counts.get(name) ?? 0) + 1);
    }
    expect(new Map(facets['playlists.name'].map(({ value, count }) => [value, count]))).toEqual(
      counts,
    );
    expect(facets.length).toEqual(
      [
        [null, 180_000],
        [180_000, 240_000],
        [240_000, 360_000],
        [360_000, null],
      ].map(([from, to]) => ({
        value: `${from ?? ''}..${to ?? ''}`,
        from,
        to,
        count: tracks.filter(({ milliseconds: ms }) => ms >= (from ?? 0) && ms < (to ?? Infinity))
          .length,
      })),
    );
  });

  test("the explorer's search has artists and ignores accents, unlike that of /tracks", async () => {
    const artistOf = ({ albumId }) => data.artist[albums[albumId - 1].artistId - 1].name;
    const totalOf = async (url) => (await get(url)).body.meta.total;
    expect(await totalOf('/explorer/tracks?search=kestrels')).toBe(
      tracks.filter((track) => artistOf(track).includes('Kestrels')).length,
    );
    expect([
      await totalOf('/tracks?search=kestrels'),
      await totalOf('/tracks?search=agua'),
    ]).toEqual([0, 0]);

    const score = ({ name, albumId }) =>
      3 * name.includes('Água') + albums[albumId - 1].title.includes('Água');
    const ranked = tracks.filter(score).sort((a, b) => score(b) - score(a));
    const { body } = await get('/explorer/tracks?search=agua&perPage=25&facets=genres,length');
    expect(body.data.map(({ id }) => id)).toEqual(ranked.slice(0, 25).map(({ id }) => id));
    const [, ...records] = await csvAt(`${origin}/explorer/download.csv?search=agua`);
    expect(records.map((cells) => cells.slice(0, 2))).toEqual(
      ranked.map((track) => [track.name, artistOf(track)]),
    );
    const groups = (await get('/explorer/groups?search=agua&groupBy=genre.name&aggregate=count'))
      .body.data;
    expect(groups.reduce((sum, { count }) => sum + count, 0)).toBe(ranked.length);
  });

  test.each(['crud', 'react-admin', 'json-server'])('%s gets one track, or a 404', async (peer) => {
    const { body } = await get(`/compat/${peer}/tracks/9`);
    expect({ ...body, unitPrice: Number(body.unitPrice) }).toEqual({
      ...tracks[8],
      unitPrice: Number(tracks[8].unitPrice),
    });
    expect((await get(`/compat/${peer}/tracks/601`)).status).toBe(404);
    expect((await get(`/compat/${peer}/tracks/first`)).status).toBe(400);
  });

  test('the routes answer as documented', async () => {
    const document = (await get('/docs-json')).body;
    const replies = [
      ['get', '/invoices/{id}', await get('/invoices/1?include=customer')],
      ['get', '/customers/{id}/invoices', await get('/customers/5/invoices')],
      ['get', '/reports/sales', await get('/reports/sales?groupBy=year(invoiceDate)')],
      ['post', '/invoices/remind', await post('/invoices/remind', { all: true })],
    ];
    for (const [method, path, { body }] of replies) {
      const { schema } = document.paths[path][method].responses[200].content['application/json'];
      expect([path, conformsTo(document, schema, body)]).toEqual([path, true]);
    }
  });
});
