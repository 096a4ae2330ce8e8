import { findFirstWith, iterateWith, paginateWith } from 'nestjs-dynamic-query/adapter';
import { defineSchema, parseQuery, trusted } from 'nestjs-dynamic-query/core';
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
      await expect(paginateWith({ ...adapter, model }, trusted({}))).rejects.toThrow(
        'must be a Model',
      );
  });

  test('cannot hold a timeout, and says so', () =>
    expect(
      paginateWith(adapter, parseQuery('', { ...rules, statementTimeout: 50 })),
    ).rejects.toThrow('no `limitedTo`'));

  test('that cannot seek is read to its end, a batch at a time, before a job changes it', async () => {
    const stored = [1, 2, 3, 4, 5];
    const capped = {
      ...adapter,
      canSeek: () => false,
      readRows: async ({ offset, limit }) =>
        stored.slice(offset, offset + Math.min(limit, 2)).map((id) => [id]),
    };
    const all = (limits) =>
      iterateWith(capped, parseQuery('fields=id', { ...rules, limits }), { batchSize: 2 });
    await expect(all({ scannedRows: 4 }).next()).rejects.toThrow('limits.scannedRows');
    const found = [];
    for await (const { id } of all({})) found.push([id, stored.shift()]);
    expect(found).toEqual([1, 2, 3, 4, 5].map((id) => [id, id]));
  });

  test('says which facets have more values than are shown', async () => {
    const metaWith = async (length) => {
      const groups = Array.from({ length }, (_, at) => ({ cells: [`v${at}`], count: 1 }));
      const readGroups = async ({ limit }) => groups.slice(0, limit);
      const { meta } = await paginateWith(
        { ...adapter, readGroups },
        parseQuery('facets=name', rules),
      );
      return [meta.facets.name.length, meta.truncatedFacets];
    };
    expect([await metaWith(100), await metaWith(101)]).toEqual([
      [100, undefined],
      [100, ['name']],
    ]);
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

describe('an adapter whose comparisons do not follow its sort', () => {
  const schema = defineSchema({ name: 'Item', key: 'id', fields: { id: 'int' } });
  const rules = { schema, cursor: true, defaultPerPage: 1 };

  /** A stand-in for a database whose comparisons do not follow its sort: it answers in a circle. */
  function circling(length) {
    let reads = 0;
    return {
      model: schema.model,
      nullsAreSmallest: true,
      async readRows({ outputs }) {
        const id = reads++ % length;
        return [id, 100].map((value) => outputs.map(() => value));
      },
      countRows: async () => 100,
    };
  }

  test.each([1, 2, 7])('iterate throws in a circle of %i batches', async (length) => {
    const rows = [];
    const drain = async () => {
      for await (const row of iterateWith(circling(length), trusted({}), { batchSize: 1 }))
        rows.push(row);
    };
    await expect(drain()).rejects.toThrow('A walk over Item cannot advance');
    expect(rows.length).toBeLessThan(3 * length);
  });

  test('a cursor that leads to its own row throws', async () => {
    const adapter = circling(1);
    const { meta } = await paginateWith(adapter, parseQuery('', rules));
    await expect(
      paginateWith(adapter, parseQuery({ cursor: meta.nextCursor }, rules)),
    ).rejects.toThrow('cannot advance');
  });
});
