import assert from 'node:assert/strict';
import createClient from 'openapi-fetch';
import { expectRowsOf, origin, same } from './expected.js';
import type { components, paths } from './paths.js';

const api = createClient<paths>({ baseUrl: origin });

const tracks = await api.GET('/tracks', {
  params: {
    query: {
      'filter[id][in][]': [3, 4, 5],
      sort: ['-id'],
      include: ['album'],
      facets: ['genre.name'],
      aggregate: ['sum(unitPrice)'],
    },
  },
});
const { data, meta } = tracks.data!;
await expectRowsOf('/tracks?filter[id][in]=3,4,5&sort=-id&include=album', data);
const [title, genre, sum] = [
  data[0]!.album?.title,
  meta.facets!['genre.name']![0]!.value,
  meta.aggregate!.sum!.unitPrice,
];
same<typeof title, string | undefined>();
same<typeof genre, string | null>();
same<typeof sum, string | null | undefined>();
assert.deepEqual([typeof title, typeof genre, typeof sum], ['string', 'string', 'string']);

const found = await api.POST('/tracks/search', {
  body: { filter: { or: [{ id: 2 }, { id: 5 }] } },
});
await expectRowsOf('/tracks?filter[id][in]=2,5', found.data!.data);

const refused = await api.GET('/tracks', { params: { query: { perPage: 1000 } } });
assert.deepEqual(refused.error!.errors, { perPage: ['must be at most 100'] });

same<components['schemas']['ReleasesListRow']['format'], 'vinyl' | 'tape' | null | undefined>();
