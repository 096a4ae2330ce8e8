import { findFirstWith, paginateWith } from 'nestjs-dynamic-query/adapter';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { item } from '../support/language.js';
import { importExample } from '../support/manual.js';

const rules = {
  schema: item,
  filters: ['id', 'name'],
  fields: ['id', 'tags.id'],
  includes: ['tags'],
  facets: ['name'],
  distinct: ['name'],
  cursor: true,
};
const refused = (path) => ({ statusCode: 400, problems: [{ path, code: 'beyond_back_end' }] });

describe('an adapter that leaves out methods', () => {
  const reads = [];
  const adapter = {
    model: item.model,
    nullsAreSmallest: true,
    readRows: async (read) => (reads.push(read), []),
    countRows: async () => 0,
  };

  test.each([
    ['facets=name', 'facets'],
    ['facets=name&filter[id][in]=', 'facets'],
    ['distinct=name', 'distinct'],
    ['includes=tags', 'includes'],
    ['fields=tags.id', 'fields'],
  ])('refuses %s before it reads anything', async (text, path) => {
    await expect(paginateWith(adapter, parseQuery(text, rules))).rejects.toMatchObject(
      refused(path),
    );
    expect(reads).toEqual([]);
  });

  test('is told if its model is a schema, or is missing', async () => {
    for (const model of [item, undefined])
      await expect(paginateWith({ ...adapter, model }, {})).rejects.toThrow('must be a Model');
  });

  test('is asked only for what the call needs', async () => {
    const grouping = { ...adapter, readGroups: async () => [{ cells: ['a'], count: 2 }] };
    const distinct = (more) => paginateWith(grouping, parseQuery(`distinct=name&${more}`, rules));
    await expect(distinct('')).rejects.toMatchObject(refused('distinct'));
    expect((await distinct('count=none')).data).toEqual([{ name: 'a' }]);
    expect(await findFirstWith(adapter, parseQuery('facets=name', rules))).toBeNull();
  });
});

test("the manual's small adapter pages, and refuses what it cannot do", async () => {
  const { paginate } = await importExample('docs/writing-an-adapter.md', 'service-adapter.ts');
  const all = [...'abaaa'].map((name, at) => ({ id: at + 1, name }));
  const matching = (equal) =>
    all.filter((row) => equal.every(([name, value]) => row[name] === value));
  const service = {
    find: async (equal, _, offset, limit) => matching(equal).slice(offset, offset + limit),
    count: async (equal) => matching(equal).length,
  };
  const page = (text) => paginate(service, parseQuery(`filter[name]=a&perPage=2&${text}`, rules));
  const { data, meta } = await page('');
  expect([data, meta.total]).toEqual([[{ id: 1 }, { id: 3 }], 4]);
  expect((await page(`cursor=${meta.nextCursor}`)).data).toEqual([{ id: 4 }, { id: 5 }]);
  await expect(page('filter[id][gt]=1')).rejects.toMatchObject(refused('filter'));
});
