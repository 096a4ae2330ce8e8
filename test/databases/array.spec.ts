import { findFirst, iterate, paginate } from 'nestjs-dynamic-query/array';
import { defineSchema, parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { openArray } from './back-ends/array.js';
import { asJson, conformance } from './conformance/index.js';
import { collect } from './conformance/rows.js';

const part = defineSchema({ key: 'id', fields: { id: 'int', size: 'int' } });
const schema = defineSchema({
  name: 'Thing',
  key: 'id',
  fields: {
    id: 'int',
    name: 'string',
    price: { type: 'decimal', scale: 2 },
    rate: 'decimal',
    at: 'datetime',
    day: 'date',
    sizes: { type: 'int', array: true },
  },
  relations: { parts: { schema: part, many: true }, main: { schema: part, nullable: true } },
});
const rules = {
  schema,
  filters: ['*', 'parts.size', 'main.size'],
  sorts: ['*'],
  fields: ['*', 'parts.size'],
  facets: ['rate'],
  cursor: true,
};
const page = async (rows, text) => asJson(await paginate(rows, parseQuery(text, rules)));
const idsOf = async (rows, text) =>
  (await page(rows, `${text}&fields=id`)).data.map(({ id }) => id);
const numbered = (name, ...values) => values.map((value, at) => ({ id: at + 1, [name]: value }));

conformance('array', openArray, ['plain objects'], () => {
  test.each([
    ['name', ['😀', '～', 'a', 'B'], 'sort=name', [4, 3, 2, 1]],
    ['price', [0.1 + 0.2, '0.3', '0.31'], 'filter[price][in]=0.30', [1, 2]],
    [
      'rate',
      ['9007199254740993', '9007199254740992.9', 1e-7, '-.5', '10'],
      'sort=rate',
      [4, 3, 5, 2, 1],
    ],
    [
      'at',
      ['2024-03-31', '2024-03-31 00:00', '2024-03-31T02:00+02:00', '2024-03-31T00:00:00.0001Z'],
      'filter[at]=2024-03-31T00:00Z',
      [1, 2, 3],
    ],
    ['at', ['9999-12-31T23:59:59.999999Z', '9999-12-31T23:59:59.999998Z'], 'sort=at', [2, 1]],
    ['price', [1.005, '1.0149', 1, '-0.001'], 'filter[price][in]=1.01,0', [1, 2, 4]],
    ['day', ['2024-03-31T00:00:00', '2024-03-30'], 'filter[day]=2024-03-31', [1]],
    ['sizes', [[1, 1], ['1', 2], null], 'filter[sizes][hasAll]=1,2', [2]],
  ])('%s in its several forms: %j, %s', async (name, values, text, expected) => {
    expect(await idsOf(numbered(name, ...values), text)).toEqual(expected);
  });

  test('equal decimals are one facet', async () => {
    const { meta } = await page(numbered('rate', '1.50', 1.5, 2), 'facets=rate');
    expect(meta.facets.rate).toEqual([
      { value: '1.5', count: 2 },
      { value: '2', count: 1 },
    ]);
  });

  test('nested objects need no key of their own, and keep their order without one', async () => {
    const rows = [{ id: 1, parts: [{ size: 9 }, { size: 2 }] }, { id: 2 }];
    expect((await page(rows, 'fields=id,parts.size')).data).toEqual([
      rows[0],
      { id: 2, parts: [] },
    ]);
  });

  test('the array and its rows are not changed, and a page shares no Date with them', async () => {
    const rows = Object.freeze(numbered('at', new Date(5), new Date(1)).map(Object.freeze));
    const first = await findFirst(rows, parseQuery('sort=at', rules));
    expect([first.id, first.at.getTime(), first.at === rows[1].at]).toEqual([2, 1, false]);
  });

  test.each([
    [
      numbered('price', 'cheap'),
      'sort=price',
      `A row has 'cheap' as its "price", which must be of the type decimal`,
    ],
    [numbered('at', new Date(NaN)), 'sort=at', 'Invalid Date as its "at"'],
    [numbered('day', new Date(1)), 'sort=day', 'as its "day"'],
    [numbered('id', '9007199254740993'), '', 'must be of the type int'],
    [numbered('name', true), 'sort=name', 'must be of the type string'],
    [numbered('sizes', 1), 'filter[sizes][has]=1', 'must be an array'],
    [numbered('main', 7), 'filter[main.size]=1', '"main" must hold an object'],
    [numbered('main', Promise.resolve({})), 'filter[main.size]=1', '"main" must hold an object'],
    [numbered('parts', { size: 1 }), 'filter[parts.size]=1', '"parts" must hold an array'],
    [[{ id: 1 }, null], '', 'Item 1 in the array of Thing is not an object'],
    [[{ id: 1 }, { id: 2 }, { id: 1 }], 'perPage=1', 'Two rows of Thing have the key id'],
    [Promise.resolve([]), '', 'Expected an array'],
  ])(
    'data that does not fit the schema is an error that names it: %j',
    async (rows, text, message) => {
      await expect(page(rows, text)).rejects.toThrow(message);
    },
  );

  test('rules with no schema need one in the call', async () => {
    const query = parseQuery('filter[id][gt]=9', { filters: ['id'] });
    await expect(paginate([], query)).rejects.toThrow('needs a schema');
    await expect(paginate([], { ...query })).rejects.toThrow('not a copy');
    expect((await paginate([{ id: 10 }, { id: 9 }], query, { schema })).meta.total).toBe(1);
  });

  test('iterate tests each row once, however many batches there are', async () => {
    let tested = 0;
    const rows = Array.from({ length: 50 }, (_, id) => ({ id }));
    const query = { $native: { js: () => ++tested > 0 } };
    expect(await collect(iterate(rows, trusted(query), { schema, batchSize: 2 }))).toHaveLength(50);
    expect(tested).toBe(50);
  });

  test('nested quantifiers over rows that refer to each other do not multiply the work', async () => {
    const node = defineSchema({
      key: 'id',
      fields: { id: 'int' },
      relations: { peers: { schema: () => node, many: true } },
    });
    const rows = Array.from({ length: 10 }, (_, id) => ({ id }));
    for (const row of rows) row.peers = rows;
    let tested = 0;
    const innermost = { $native: { js: () => ++tested < 0 } };
    const filter = [1, 2, 3, 4, 5].reduce((some) => ({ peers: { some } }), innermost);
    expect((await paginate(rows, trusted(filter), { schema: node })).meta.total).toBe(0);
    expect(tested).toBeLessThanOrEqual(100);
  });
});
