import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { expectRowsOf, origin, same } from './expected.js';
import * as api from './orval.js';

// The client's URLs are relative, as in a browser.
const plainFetch = fetch;
globalThis.fetch = (url, init) => plainFetch(origin + String(url), init);

const all = await api.catalogueControllerTracks({ perPage: 3 });
assert(all.status === 200);
const names = all.data.data.map(({ name }) => name!);
const tracks = await api.catalogueControllerTracks({
  'filter[name][in][]': names,
  sort: ['-milliseconds', 'id'],
  include: ['album'],
  facets: ['genre.name'],
  aggregate: ['sum(unitPrice)'],
});
assert(tracks.status === 200);
const { data, meta } = tracks.data;
const byName = names.map((name) => `filter[name][in][]=${encodeURIComponent(name)}`).join('&');
await expectRowsOf(`/tracks?${byName}&sort=-milliseconds,id&include=album`, data);
const [title, genre, sum] = [
  data[0]!.album?.title,
  meta.facets!['genre.name']![0]!.value,
  meta.aggregate!.sum!.unitPrice,
];
same<typeof title, string | undefined>();
same<typeof genre, string | null>();
same<typeof sum, string | null | undefined>();
assert.deepEqual([typeof title, typeof genre, typeof sum], ['string', 'string', 'string']);

const groups = await api.salesControllerInvoices({
  'filter[invoiceDate][lte]': 'now-7d',
  groupBy: ['billingCountry'],
  sort: ['-count', 'billingCountry'],
});
assert(groups.status === 200);
await expectRowsOf(
  '/invoices?filter[invoiceDate][lte]=now-7d&groupBy=billingCountry&sort=-count,billingCountry',
  groups.data.data,
);

const found = await api.catalogueControllerSearchTracks({ filter: { or: [{ id: 2 }, { id: 5 }] } });
assert(found.status === 200);
await expectRowsOf('/tracks?filter[id][in]=2,5', found.data.data);

const refused = await api.catalogueControllerTracks({ perPage: 1000 });
assert(refused.status === 400);
assert.deepEqual(refused.data.errors, { perPage: ['must be at most 100'] });

same<api.ReleasesListRow['format'], 'vinyl' | 'tape' | null | undefined>();
const source = readFileSync(new URL('orval.ts', import.meta.url.replace('/out/', '/')), 'utf8');
assert.equal(source.match(/'vinyl'/g)?.length, 1);
