import { AsyncLocalStorage } from 'node:async_hooks';
import { parseQuery, trusted } from 'nestjs-dynamic-query/core';
import { iterate, paginate, prismaSchema, toFindManyArgs } from 'nestjs-dynamic-query/prisma';
import { datamodel } from './back-ends/generated/datamodel.js';
import { openPrisma } from './back-ends/prisma.js';
import { conformance } from './conformance/index.js';
import { collect } from './conformance/rows.js';
import { BOSS } from './support/contract.js';
import { DATA } from './support/data.js';
import { available } from './support/servers.js';
import { walk } from './support/walk.js';

const idsOf = (rows) => rows.map(({ id }) => id);
const second = DATA.person.filter(({ tenant }) => tenant === 2);

const servers = available('postgres', 'mysql');
const databases = servers.length > 0 ? [...servers, 'sqlite'] : ['pglite'];

const SECOND = 'second queries';

conformance(
  'prisma',
  (kind) => openPrisma(kind, SECOND),
  databases,
  () => undefined,
  SECOND,
);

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

  describe('an extension of findMany alone', () => {
    const and = (args, where) => ({ ...args, where: { AND: [args.where ?? {}, where] } });
    const ofPeople = (findMany) => it.prisma.$extends({ query: { person: { findMany } } });
    const WAYS = {
      'adds a condition': ({ args, query }) => query(and(args, { tenant: 2, nick: undefined })),
      'gives a default': ({ args, query }) =>
        query({ ...args, where: { tenant: 2, ...args.where } }),
      'sends a batch': async ({ args, query }) =>
        (await it.prisma.$transaction([it.prisma.tag.count(), query(and(args, { tenant: 2 }))]))[1],
      'calls another client': ({ args }) => it.prisma.person.findMany(and(args, { tenant: 2 })),
    };
    const rules = (more) => ({
      schema: it.schemas.person,
      computed: { size: { count: 'reports' }, last: { max: 'reports.id' } },
      fields: ['id', 'size', 'last', `${BOSS}.id`, 'reports.id', `reports.${BOSS}.id`],
      filters: ['tenant', 'size', 'reports.tenant', `${BOSS}.tenant`],
      sorts: ['size', `${BOSS}.order`],
      facets: ['tenant', `${BOSS}.tenant`],
      distinct: ['tenant', `${BOSS}.tenant`],
      aggregates: ['id'],
      groups: ['tenant', `${BOSS}.tenant`],
      ...more,
    });
    const ASKED = [
      `facets=tenant,${BOSS}.tenant&aggregate=count,sum(id)&perPage=3`,
      'perPage=100&sort=-size',
      `perPage=100&sort=${BOSS}.order&fields=id,${BOSS}.id,reports.id,reports.${BOSS}.id`,
      'filter[size][gte]=1',
      'filter[tenant]=1',
      'filter[reports.tenant]=1',
      'filter[not][reports.tenant]=1&perPage=2',
      `filter[${BOSS}.tenant]=1`,
      `filter[${BOSS}.tenant][isNull]=true&perPage=2`,
      `distinct=${BOSS}.tenant&perPage=1`,
      'groupBy=tenant&aggregate=count',
      `groupBy=${BOSS}.tenant&aggregate=max(id)`,
    ];

    test.each(Object.keys(WAYS))('that %s hides what a scope would', async (way) => {
      for (const text of ASKED) {
        const scoped = await paginate(
          it.prisma,
          'person',
          parseQuery(text, rules({ scope: { tenant: 2 } })),
        );
        const page = await paginate(ofPeople(WAYS[way]), 'person', parseQuery(text, rules()));
        expect([text, page]).toEqual([text, scoped]);
      }
    });

    test('holds in front of one that sends every call to a replica', async () => {
      const $allOperations = ({ model, operation, args }) => it.prisma[model][operation](args);
      const client = ofPeople(WAYS['adds a condition']).$extends({ query: { $allOperations } });
      for (const text of ASKED) {
        const query = parseQuery(text, rules());
        const direct = await paginate(ofPeople(WAYS['adds a condition']), 'person', query);
        expect(await paginate(client, 'person', query)).toEqual(direct);
      }
    });

    it.onlyOn('postgres', 'the table is filled by generate_series')(
      'that replaces the result of a long table is an error that says what to write',
      async () => {
        await it.run(
          'DELETE FROM event; INSERT INTO event SELECT n, now() FROM generate_series(1, 10001) n',
        );
        const findMany = async ({ args, query }) => [...(await query(args))];
        const client = it.prisma.$extends({ query: { event: { findMany } } });
        const page = (text) =>
          paginate(client, 'event', parseQuery(text, { schema: it.schemas.event }));
        expect((await page('count=none')).data).toHaveLength(20);
        await expect(page('')).rejects.toThrow('Hide rows by a condition');
      },
    );

    test('hides a required relation, and cursors still reach every row', async () => {
      const hidden = DATA.person[0].payerCode;
      const findMany = ({ args, query }) => query(and(args, { code: { not: hidden } }));
      const client = it.prisma.$extends({ query: { org: { findMany } } });
      const own = {
        schema: it.schemas.person,
        fields: ['id', 'payer.code'],
        sorts: ['payer.name'],
        cursor: true,
      };
      const page = (request) => paginate(client, 'person', parseQuery(request, own));
      for (const sort of ['payer.name', '-payer.name']) {
        const request = { sort, fields: 'id,payer.code' };
        const { data } = await page({ ...request, perPage: 100 });
        expect(idsOf(data.filter(({ payer }) => payer === null))).toEqual(
          idsOf(DATA.person.filter(({ payerCode }) => payerCode === hidden)),
        );
        expect(await walk({ page }, { ...request, perPage: 4 })).toEqual([data, data]);
      }
    });

    test('holds in a transaction, and in the context of `iterate`', async () => {
      const tenant = new AsyncLocalStorage();
      const client = ofPeople(({ args, query }) => query(and(args, { tenant: tenant.getStore() })));
      const query = parseQuery('perPage=1', rules());
      const { meta } = await tenant.run(2, () =>
        client.$transaction((own) => paginate(own, 'person', query)),
      );
      const rows = tenant.run(2, () => iterate(client, 'person', query, { batchSize: 2 }));
      expect([meta.total, idsOf(await collect(rows))]).toEqual([second.length, idsOf(second)]);
    });

    test('that filters or maps the result holds for facets', async () => {
      const facets = async (change) => {
        const client = ofPeople(async ({ args, query }) => change(await query(args)));
        return (await paginate(client, 'person', parseQuery('facets=tenant', rules()))).meta.facets;
      };
      expect(await facets((rows) => rows.filter(({ id }) => idsOf(second).includes(id)))).toEqual({
        tenant: [{ value: 2, count: second.length }],
      });
      expect(await facets((rows) => rows.map((row) => ({ ...row, tenant: 0 })))).toEqual({
        tenant: [{ value: 0, count: DATA.person.length }],
      });
    });

    test('that only watches costs no statement', async () => {
      const query = parseQuery(`sort=${BOSS}.order&filter[reports.tenant]=1&perPage=1`, rules());
      const costs = [];
      // Prisma's own `where` keeps the plain client from running SQL too.
      const list = (client) => paginate(client, 'person', query, { where: { AND: [] } });
      await list(it.prisma);
      for (const client of [it.prisma, ofPeople(async ({ args, query }) => await query(args))]) {
        const before = it.statements.length;
        costs.push([await list(client), it.statements.length - before]);
      }
      expect(costs[1]).toEqual(costs[0]);
    });

    test('makes the translator refuse a relation to its model, unless that has a scope', () => {
      const translate = (text, more) =>
        toFindManyArgs(ofPeople(WAYS['adds a condition']), 'person', parseQuery(text, rules(more)));
      for (const text of ['fields=reports.id', 'fields=id&filter[reports.tenant]=1']) {
        expect(() =>
          translate(text, {
            computed: {},
            fields: ['id', 'reports.id'],
            filters: ['reports.tenant'],
            sorts: [],
          }),
        ).toThrow('for the relation "reports"');
      }
      const relationScopes = { reports: { tenant: 2 } };
      expect(
        translate('fields=id&filter[reports.tenant]=1', { relationScopes }).where,
      ).toHaveProperty('reports');
    });
  });

  test("facets show a result extension's values", async () => {
    const client = it.prisma.$extends({
      result: { tag: { label: { needs: {}, compute: () => 'masked' } } },
    });
    const rules = {
      schema: prismaSchema(it.schemas.person.model.datamodel, 'Tag'),
      facets: ['label'],
    };
    const { meta } = await paginate(client, 'tag', parseQuery('facets=label', rules));
    expect(meta.facets.label).toEqual([{ value: 'masked', count: DATA.tag.length }]);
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
      JSON.stringify(await paginate(masked, 'person', trusted({}), { schema: it.schemas.person })),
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
        parseQuery('filter[order][gt]=1&sort=nick&fields=id,tags.label&page=2', rules),
        { where: { tenant: 1 } },
      ),
    ).toEqual({
      where: { tenant: 1, AND: [{ order: { gt: 1 } }] },
      orderBy: [{ nick: { sort: 'asc', nulls: 'last' } }, { id: 'asc' }],
      select: { id: true, tags: { select: { label: true }, orderBy: [{ id: 'asc' }] } },
      skip: 20,
      take: 20,
    });
  });

  test.each(['_globalOmit', '_extensions'])('a client without %s is refused', async (name) => {
    const renamed = new Proxy(it.prisma, {
      has: (client, key) => key !== name && key in client,
      get: (client, key) => (key === name ? undefined : client[key]),
    });
    await expect(paginate(renamed, 'person', parseQuery('', it.rules))).rejects.toThrow(
      `This version of Prisma has no "${name}"`,
    );
  });

  test("another model's schema is a mistake", async () => {
    await expect(paginate(it.prisma, 'tag', parseQuery('', it.rules))).rejects.toThrow(
      'that of Person, but the query is run on tag',
    );
  });
});

test('on another provider, text operators are not offered, and asking for one fails at start-up', () => {
  const schema = prismaSchema({ ...datamodel, provider: 'sqlserver' }, 'Person');
  expect(() =>
    parseQuery('filter[name][contains]=a', { schema, fields: ['id'], filters: ['name'] }),
  ).toThrow('Validation failed');
  expect(() => parseQuery('', { schema, search: ['name'] })).toThrow('provider is sqlserver');
});

test('a datamodel from another version of the generator is refused', () => {
  for (const format of [undefined, datamodel.format + 1])
    expect(() => prismaSchema({ ...datamodel, format }, 'Person')).toThrow('run `prisma generate`');
});
