// The translator in docs/query-object.md. `.ci/opensearch` sets TEST_ELASTICSEARCH_URL.
import fc from 'fast-check';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { openArray } from '../databases/back-ends/array.js';
import { holds, sorted, worldOf } from '../databases/support/contract.js';
import {
  filtersOn,
  forAll,
  NULLS_FIRST,
  personRules,
  sortsOn,
} from '../databases/support/routes.js';
import { scratchName } from '../databases/support/servers.js';
import { importExample } from '../support/manual.js';

const backEnd = openArray();
let toSearchRequest;
beforeAll(
  async () =>
    ({ toSearchRequest } = await importExample('docs/query-object.md', 'elasticsearch.ts')),
);
const translated = (request, more = {}) =>
  toSearchRequest(parseQuery(request, personRules(backEnd, more)));

test('a request becomes the query that one would write by hand', () => {
  const request =
    'filter[seenAt]=2024-03-31&filter[notes.stars][gt]=1&filter[notes.text][icontains]=a*&sort=-price&fields=id,org.code&page=2';
  const notes = [
    { range: { 'notes.stars': { gt: 1 } } },
    { wildcard: { 'notes.text': { value: '*a\\**', case_insensitive: true } } },
  ];
  expect(translated(request, { scope: { tenant: 1 } })).toEqual({
    query: {
      bool: {
        filter: [
          { term: { tenant: 1 } },
          { range: { seenAt: { gte: '2024-03-30T23:00:00.000Z' } } },
          { range: { seenAt: { lt: '2024-03-31T22:00:00.000Z' } } },
          { nested: { path: 'notes', query: { bool: { filter: notes } } } },
        ],
      },
    },
    sort: [
      { price: { order: 'desc', missing: '_last' } },
      { id: { order: 'asc', missing: '_last' } },
    ],
    _source: ['id', 'org.code'],
    from: 20,
    size: 20,
    track_total_hits: true,
  });
});

test.each([
  'filter[noteCount]=1',
  'sort=status',
  'sort=org.name',
  'facets=nick',
  'include=notes',
  'fields=org.code',
  'fields=settings',
])('it throws for %s', (text) => {
  const more = { defaultFields: ['id'], relationScopes: { org: { code: 'a' } } };
  expect(() => translated(text, more)).toThrow(/This index cannot do|does not handle/);
});

const { TEST_ELASTICSEARCH_URL: url } = process.env;
if (url) {
  const index = scratchName();
  async function send(method, path, body = undefined) {
    const reply = await fetch(`${url}/${index}${path}`, {
      method,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    const text = await reply.text();
    if (!reply.ok) throw new Error(text);
    return JSON.parse(text);
  }
  afterAll(() => send('DELETE', ''));

  const typed = (types) => ({
    properties: Object.fromEntries(
      Object.entries(types).map(([name, type]) => [
        name,
        typeof type === 'string' ? { type } : type,
      ]),
    ),
  });
  const org = typed({ code: 'keyword', name: 'keyword', size: 'integer' });
  const mappings = typed({
    ...{
      id: 'integer',
      nick: 'keyword',
      big: 'long',
      price: 'double',
      status: 'keyword',
      active: 'boolean',
      born: 'date',
      seenAt: 'date_nanos',
      labels: 'keyword',
      org,
      payer: org,
    },
    notes: {
      type: 'nested',
      ...typed({
        text: 'keyword',
        stars: 'integer',
        marks: { type: 'nested', ...typed({ id: 'integer' }) },
      }),
    },
  });
  const documentOf = (row, { properties }) =>
    Array.isArray(row)
      ? row.map((one) => documentOf(one, { properties }))
      : row &&
        Object.fromEntries(
          Object.entries(properties).map(([name, inner]) => [
            name,
            inner.properties ? documentOf(row[name], inner) : row[name],
          ]),
        );

  // The page names two differences: letter case beyond ASCII, and empty arrays.
  const isComparable = (filter) =>
    !/"(i[^n"]\w+|notIlike|notIcontains)":"[^"]*[^ -~]|"labels":\{"isNull"/.test(
      JSON.stringify(filter),
    );

  test('on a real server, random filters and sorts give the rows of the contract', async () => {
    const isVisibleOrg = (model, { code }) => model !== 'org' || code !== 'a';
    const [{ person: people }, { person: visible }] = [worldOf(), worldOf(isVisibleOrg)];
    await send('PUT', '', { mappings });
    for (const row of people) await send('PUT', `/_doc/${row.id}`, documentOf(row, mappings));
    await send('POST', '/_refresh');
    // The server never answers a downward sort on `date_nanos` with missing values.
    const sorts = ['nick', 'price', 'active', 'born'];
    const paths = [
      ...sorts,
      ...'seenAt big status labels org org.name org.size payer.size notes notes.text notes.stars notes.marks.id'.split(
        ' ',
      ),
    ];
    const scoped = { relationScopes: { org: { code: { ne: 'a' } }, payer: { code: { ne: 'a' } } } };
    await forAll(
      1000,
      filtersOn(paths).filter(isComparable),
      sortsOn(sorts),
      fc.boolean(),
      async (filter, sort, isScoped) => {
        const expected = sorted(
          (isScoped ? visible : people).filter((row) => holds(row, filter)),
          [...sort, 'id'],
          NULLS_FIRST,
        );
        const { hits } = await send(
          'POST',
          '/_search',
          translated({ filter, sort, fields: 'id', offset: 1 }, isScoped ? scoped : {}),
        );
        expect([hits.total.value, hits.hits.map(({ _source }) => _source)]).toEqual([
          expected.length,
          expected.slice(1, 21).map(({ id }) => ({ id })),
        ]);
      },
    );
  }, 300_000);
}
