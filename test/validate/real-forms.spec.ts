import axios from 'axios';
import qs from 'qs';
import { node } from '../support/compile.js';
import { codesOf, parse } from '../support/language.js';

const SENT = {
  filter: { id: { in: [1, 2] }, name: 'a+b & c', at: { gte: new Date(0) } },
  sort: ['-name', 'id'],
};
const MEANT = parse(JSON.parse(JSON.stringify(SENT)));
const FLAT = {
  'filter[id][in]': '1,2',
  'filter[name]': 'a+b & c',
  'filter[at][gte]': '1970-01-01T00:00:00.000Z',
  sort: '-name,id',
};

test.each([
  ['axios', axios.getUri({ url: '/items', params: SENT })],
  ...['indices', 'brackets', 'repeat', 'comma'].map((arrayFormat) => [
    `qs with ${arrayFormat}`,
    qs.stringify(SENT, { arrayFormat }),
  ]),
  ['URLSearchParams', String(new URLSearchParams(FLAT))],
  // Written by hand in the forms that these two send.
  [
    "Angular's HttpParams",
    'filter%5Bid%5D%5Bin%5D=1&filter%5Bid%5D%5Bin%5D=2&filter%5Bname%5D=a%2Bb%20%26%20c&filter%5Bat%5D%5Bgte%5D=1970-01-01T00:00:00.000Z&sort=-name,id',
  ],
  [
    'curl, with a trailing comma and &',
    'filter[id][in]=1,2&filter[name]=a%2bb+%26+c&filter[at][gte]=1970-01-01T01:00+01:00&sort=-name,id,&',
  ],
])('%s', (_, text) => expect(parse(text)).toEqual(MEANT));

test.each([
  ['filter%255Bid%255D=1', 'filter: encoded_twice'],
  ['filter[name]=caf%E9', 'filter.name: bad_encoding'],
  ['filter[id]=undefined', 'filter.id: not_an_integer'],
  ['page=[object+Object]', 'page: not_an_integer'],
  ['filter=[object+Object]', 'filter: filter_needs_field'],
  ['filter[id][in]=1,2,', 'filter.id.in.2: not_an_integer'],
  [
    qs.stringify({ filter: { or: [{ id: 1 }, { id: 2 }] } }, { arrayFormat: 'brackets' }),
    'filter.or: ambiguous_branches',
  ],
])(
  '%s gets an error that names its cause, even where unknown parameters are ignored',
  (text, code) => {
    expect(codesOf(text, { unknownParams: 'ignore' })).toEqual([code]);
  },
);

test('input far past the limits is refused under a 128 MB heap, with a short answer', async () => {
  const program = `
    import { safeParseQuery } from 'nestjs-dynamic-query/core';
    const big = (text) => text.repeat(10_000_000 / text.length);
    const inputs = [big('a=1&'), big('['), '/' + big('%'), { search: big('a') }, { [big('[a]')]: 1 }, { filter: { [big('a.')]: 1 } }, { filter: { id: Array(2e6).fill(1) } }];
    for (const input of inputs) console.log(Object.keys(safeParseQuery(input, { filters: ['id'], search: ['name'] }).errors ?? {}).join() || 'none');`;
  const { output } = await node(['--max-old-space-size=128', '--input-type=module', '-e', program]);
  expect(output.split('\n')).toEqual([
    'query',
    'query',
    'query',
    'query',
    'query',
    'query',
    'query',
  ]);
});
