import { paginate } from 'nestjs-dynamic-query/array';
import { buildQuery } from 'nestjs-dynamic-query/client';
import { item, parse } from '../support/language.js';

const route = {
  aggregates: ['price'],
  groups: ['at', 'active'],
  includes: ['owner', { name: 'tags', filters: ['*'], sorts: ['*'] }],
};

const groups = buildQuery()
  .groupBy('active', 'month(at)')
  .aggregate('count', 'sum(price)')
  .having('sum(price)', 'between', ['1', '9'])
  .having('count', 'gte', 1)
  .sortGroupsBy('-sum(price)');
const rows = buildQuery()
  .include('owner')
  .includeQuery('tags', (tag) => tag.where('id', 'in', [1, 2]).sortBy('-name').perPage(1));

test.each([
  [
    groups,
    'groupBy=active,month(at)&aggregate=count,sum(price)&having[sum(price)][between]=1,9&having[count][gte]=1&sort=-sum(price)',
  ],
  [
    rows,
    'include=owner&include[tags][filter][id][in]=1,2&include[tags][sort]=-name&include[tags][limit]=1',
  ],
  [buildQuery().includeQuery('tags', (tag) => tag), 'include=tags'],
  [buildQuery().search('a').searchBy('note').select('*'), 'search=a&searchBy=note&fields=*'],
])('%s means the same as a URL, as JSON, and read back', (built, url) => {
  const readBack = buildQuery(String(built));
  for (const form of [
    String(built),
    built.toJSON(),
    String(readBack),
    readBack.toJSON(),
    buildQuery(url),
  ])
    expect(parse(form, route)).toEqual(parse(url, route));
});

test('conditions in having, and the filters of an include, add up', () => {
  const counted = buildQuery('groupBy=active&having[count]=30')
    .having('count', 'ne', 1)
    .having('count', 'ne', 2)
    .having('count', 'between', [undefined, 50]);
  expect(counted.toJSON().having).toEqual({ count: { eq: '30', notIn: [1, 2], lte: 50 } });
  expect(rows.includeQuery('tags', (tag) => tag.where('name', 'a')).toJSON().includes).toEqual({
    tags: { filter: { id: { in: [1, 2] }, name: { eq: 'a' } }, sort: '-name', limit: 1 },
  });
});

describe("in the app's own code", () => {
  const tags = ['a', 'b', 'c'].map((name, at) => ({ id: at + 1, name }));
  const items = ['2', '3', '20'].map((price, id) => ({
    id,
    price,
    active: id < 2,
    at: '2024-03-09',
    tags,
  }));
  const run = (built) => paginate(items, built, { schema: item });

  test('they need no rules', async () => {
    expect((await run(groups)).data).toEqual([
      { group: { active: true, at: '2024-03-01' }, count: 2, sum: { price: '5.00' } },
    ]);
    expect((await run(rows)).data[0].tags).toEqual([tags[1]]);
    expect((await run(buildQuery().aggregate('count'))).meta.aggregate).toEqual({ count: 3 });
  });

  test('an undefined value is an error there too', async () => {
    await expect(run(groups.having('count', 'lt', undefined))).rejects.toThrow(
      '"count" is undefined',
    );
    const open = buildQuery().includeQuery('tags', (tag) => tag.where('id', undefined));
    await expect(run(open)).rejects.toThrow('"id" is undefined');
  });
});
