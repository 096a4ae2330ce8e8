import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, prismaSchema, toFindManyArgs } from 'nestjs-dynamic-query/prisma';
import { datamodel } from './back-ends/generated/datamodel.js';
import { openPrisma } from './back-ends/prisma.js';
import { conformance } from './conformance/index.js';
import { BOSS } from './support/contract.js';
import { DATA } from './support/data.js';
import { available } from './support/servers.js';
import { walk } from './support/walk.js';

const idsOf = (rows) => rows.map(({ id }) => id);
const second = DATA.person.filter(({ tenant }) => tenant === 2);

const servers = available('postgres', 'mysql');
const databases = servers.length > 0 ? [...servers, 'sqlite'] : ['pglite'];

conformance('prisma', openPrisma, databases, (it) => {
  const REQUESTS = [
    'sort=shownName',
    'sort=-directSupervisingManager.order',
    'filter[noteCount][gte]=0',
    'facets=status,org.name',
  ];

  test('an extension over findMany, count and groupBy alone holds for totals', async () => {
    const narrow = ({ args, query }) =>
      query({ ...args, where: { AND: [args.where, { tenant: 2 }] } });
    const client = it.prisma.$extends({
      query: { person: { findMany: narrow, count: narrow, groupBy: narrow } },
    });
    const totalsOf = async (text) =>
      (
        await paginate(
          client,
          'person',
          parseQuery(text, { extends: it.rules, aggregates: ['id'] }),
        )
      ).meta.aggregate;
    expect(await totalsOf('aggregate=count')).toEqual({ count: second.length });
    expect(await totalsOf('aggregate=count,sum(id)')).toEqual({
      count: second.length,
      sum: { id: idsOf(second).reduce((a, b) => a + b) },
    });
  });

  async function expectSecondTenant(client, options = {}) {
    for (const request of REQUESTS) {
      const { data, meta } = await paginate(
        client,
        'person',
        parseQuery(`${request}&perPage=3`, it.rules),
        options,
      );
      const totals = Object.values(meta.facets ?? {}).map((values) =>
        values.reduce((sum, { count }) => sum + count, 0),
      );
      expect([data.length, new Set([meta.total, ...totals])]).toEqual([
        3,
        new Set([second.length]),
      ]);
      expect(idsOf(second)).toEqual(expect.arrayContaining(idsOf(data)));
    }
  }

  test('a base where holds in every query, and must be definite', async () => {
    await expectSecondTenant(it.prisma, { where: { OR: [{ tenant: 2 }, { id: 0 }] } });
    const query = parseQuery('filter[id][gt]=0', it.rules);
    expect((await paginate(it.prisma, 'person', query, { where: { OR: [] } })).data).toEqual([]);
    await expect(
      paginate(it.prisma, 'person', query, { where: { tenant: undefined } }),
    ).rejects.toThrow('where.tenant is undefined');
  });

  test("so do an extended client's conditions", () => {
    const $allOperations = ({ args, query }) =>
      query({ ...args, where: { AND: [args.where ?? {}, { tenant: 2 }] } });
    return expectSecondTenant(it.prisma.$extends({ query: { person: { $allOperations } } }));
  });

  test('a huge float in a list does not round the others', async () => {
    const values = [0.30000000000000004, 1e21];
    expect(await it.ids({ filter: { ratio: { in: values } }, perPage: 100 })).toEqual(
      idsOf(DATA.person.filter(({ ratio }) => values.includes(ratio))),
    );
  });

  test('a walk loses no row where an extension replaces the value of a sort key', async () => {
    const order = { needs: { order: true }, compute: (row) => row.order % 3 };
    const client = it.prisma.$extends({ result: { person: { order } } });
    const page = (request) => paginate(client, 'person', parseQuery(request, it.rules));
    for (const sort of ['order', `-${BOSS}.order`]) {
      const { data } = await it.page({ sort, fields: 'id', perPage: 100 });
      expect(await walk({ page }, { sort, fields: 'id', perPage: 7 })).toEqual([data, data]);
    }
  });

  test('included rows are read through the extensions too', async () => {
    const masked = it.prisma.$extends({
      result: { tag: { label: { needs: {}, compute: () => 'masked' } } },
    });
    const { data } = await paginate(
      masked,
      'person',
      parseQuery('include=tags&filter[tags.id]=1', it.rules),
    );
    expect(data[0].tags[0]).toEqual({ label: 'masked' });
    expect(
      JSON.stringify(await paginate(masked, 'person', {}, { schema: it.schemas.person })),
    ).not.toContain('hush');
  });

  test("it runs in the caller's transaction, includes and timeouts too", async () => {
    const work = it.prisma.$transaction(async (transaction) => {
      await transaction.tag.updateMany({ data: { label: 'inside' } });
      const query = parseQuery('filter[tags.label]=inside&include=tags', {
        extends: it.rules,
        statementTimeout: 5000,
      });
      expect((await paginate(transaction, 'person', query)).data[0].tags[0]).toEqual({
        label: 'inside',
      });
      throw new Error('roll back');
    });
    await expect(work).rejects.toThrow('roll back');
  });

  test('the translator gives plain arguments', () => {
    const rules = {
      schema: it.schemas.person,
      filters: ['order'],
      sorts: ['nick'],
      fields: ['id', 'tags.label'],
    };
    expect(
      toFindManyArgs(
        it.prisma,
        'person',
        parseQuery('filter[order][gt]=1&sort=-nick&fields=id,tags.label&page=2', rules),
        { where: { tenant: 1 } },
      ),
    ).toEqual({
      where: { tenant: 1, AND: [{ order: { gt: 1 } }] },
      orderBy: [{ nick: { sort: 'desc', nulls: 'last' } }, { id: 'asc' }],
      select: { id: true, tags: { select: { label: true }, orderBy: [{ id: 'asc' }] } },
      skip: 20,
      take: 20,
    });
  });

  test("another model's schema is a mistake", async () => {
    await expect(paginate(it.prisma, 'tag', parseQuery('', it.rules))).rejects.toThrow(
      'that of Person, but the query is run on tag',
    );
  });
});

test('on another provider, text operators are not offered, and asking for one fails at start-up', () => {
  const schema = prismaSchema({ ...datamodel, provider: 'sqlserver' }, 'Person');
  expect(() => parseQuery('filter[name][contains]=a', { schema, filters: ['name'] })).toThrow(
    'Validation failed',
  );
  expect(() => parseQuery('', { schema, search: ['name'] })).toThrow('provider is sqlserver');
});
