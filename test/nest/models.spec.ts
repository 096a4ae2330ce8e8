import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, Injectable, Module, Post, Query, Body } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { AbilityBuilder, createMongoAbility } from '@casl/ability';
import {
  defineSchema,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  DynamicQueryService,
  parseQuery,
  parseQueryAsync,
  querySchema,
  resolveQuery,
  trusted,
  withContext,
  withFilter,
} from 'nestjs-dynamic-query';
import { findFirst, iterate, paginate } from 'nestjs-dynamic-query/array';
import { abilityScope } from 'nestjs-dynamic-query/casl';
import * as sql from 'nestjs-dynamic-query/sql';
import * as typeorm from 'nestjs-dynamic-query/typeorm';
import { ChildEntity, Column, DataSource, Entity, PrimaryColumn, TableInheritance } from 'typeorm';
import { createApp, PLATFORMS, startApp } from '../support/app.js';

const model = (name, fields, relations = {}) =>
  defineSchema({ name, key: 'id', fields: { id: 'int', ...fields }, relations });
const one = (schema) => ({ schema, nullable: true });
const many = (schema) => ({ schema, many: true });

const price = model('Price', { tenant: 'int', cents: 'int' });
const clerk = model('Clerk', { tenant: 'int', name: 'string', salary: 'int', notes: 'opaque' });
const product = model(
  'Product',
  { name: 'string', salary: 'int' },
  { prices: many(price), lines: many(() => line) },
);
const line = model('Line', {}, { order: one(() => order), product: one(product) });
const order = model(
  'Order',
  { tenant: 'int' },
  { lines: many(line), clerk: one(clerk), product: one(product), parent: one(() => order) },
);

const prices = [1, 2].map((id) => ({ id, tenant: id, cents: id * 100 }));
const products = [{ id: 1, name: 'Tea', salary: 3, prices }];
const notes = { salary: 1, desk: 2 };
const clerks = [1, 2].map((id) => ({ id, tenant: id, name: `Clerk ${id}`, salary: 500, notes }));
const orders = [1, 2].map((id) => ({ id, tenant: id, clerk: clerks[0], product: products[0] }));
const lines = orders.map((own) => ({ id: own.id, order: own, product: products[0] }));
orders.forEach((own, at) => Object.assign(own, { lines: [lines[at]], parent: orders[1 - at] }));
products[0].lines = lines;
const ROWS = { Order: orders, Line: lines, Product: products, Clerk: clerks };

const scope = (request) => ({ tenant: { eq: request.tenant } });
const shared = { schema: product, scope: {} };
const byOrder = { schema: line, scope: (request) => ({ 'order.tenant': { eq: request.tenant } }) };
const secrets = { schema: clerk, sensitiveFields: ['salary'] };
const TENANT = { tenant: 1 };

const ids = (rows) => rows.map(({ id }) => id);

function controllerOf(rules, rows = undefined) {
  @Controller()
  class RowsController {
    @Get()
    @DynamicQuery(rules)
    list(@Query() query: DynamicQueryDto) {
      return paginate(rows ?? ROWS[rules.schema.model.name], query);
    }
  }
  return RowsController;
}

/** Runs `work` while an app with these options is open. */
async function whileOpen(options, work, more = {}) {
  const app = await createApp({ controllers: [], options, ...more });
  try {
    await app.init();
    return await work(app.get(DynamicQueryService));
  } finally {
    await app.close();
  }
}

const listed = (options, rules, input = '', request = TENANT) =>
  whileOpen(options, async (service) => {
    const query = await service.parse(input, rules, request);
    return (await paginate(ROWS[rules.schema.model.name], query)).data;
  });

describe("the module's scope", () => {
  const rules = {
    schema: order,
    computed: { cheapest: { max: 'product.prices.cents' } },
    filters: ['product.prices.cents'],
    fields: ['id', 'cheapest'],
    includes: ['product.prices', 'product.lines', 'lines', 'parent'],
  };

  test('holds behind a shared model, in includes, filters and computed fields', async () => {
    const [row, ...more] = await listed({ scope }, rules, 'include=product.prices&fields=cheapest');
    expect([row.product.prices, row.cheapest, more]).toEqual([[prices[0]], 100, []]);
    expect(await listed({ scope }, rules, 'filter[product.prices.cents]=200')).toEqual([]);
  });

  test('leaves alone the rows that belong to a row which it limits', async () => {
    expect((await listed({ scope }, rules, 'include=lines'))[0].lines).toEqual([{ id: 1 }]);
  });

  test.each([{}, () => ({})])('is not lifted by the relation scope %p', async (parent) => {
    const opened = { ...rules, relationScopes: { parent } };
    expect(await listed({ scope }, opened, 'include=parent')).toEqual([{ id: 1, parent: null }]);
  });

  const { can, build } = new AbilityBuilder(createMongoAbility);
  can('read', 'Order', { tenant: 1 });

  test.each([
    [
      'a root model without its field',
      { scope },
      { schema: product },
      '',
      'Product lacks "tenant"',
    ],
    ["a shared model's rows", { scope }, rules, 'include=product.lines', '"lines" of Product'],
    [
      'an entry that has no scope',
      { scope, models: [{ schema: line, sensitiveFields: ['x'] }] },
      rules,
      'include=product.lines',
      '"lines" of Product',
    ],
    [
      'a model with some of its fields',
      { scope: () => ({ tenant: 1, id: { gt: 0 } }) },
      rules,
      'include=lines',
      'Line has only some',
    ],
    [
      'a native scope',
      { scope: () => ({ or: [{ $native: { js: () => true } }] }) },
      rules,
      '',
      'native',
    ],
    ['a CASL scope', { scope: () => abilityScope(build(), 'read', 'Order') }, rules, '', 'CASL'],
  ])(
    'cannot tell what to do with %s, and names `models`',
    async (_, options, own, input, cause) => {
      await expect(listed(options, own, input)).rejects.toThrow(new RegExp(`${cause}.*\`models\``));
    },
  );

  test('limits nothing and refuses nothing while it gives {}', async () => {
    const rows = await listed(
      { scope: () => ({}) },
      { schema: product, includes: ['lines'] },
      'include=lines',
    );
    expect(ids(rows[0].lines)).toEqual([1, 2]);
  });
});

describe('an entry of models', () => {
  const options = { scope, models: [shared, byOrder, secrets] };

  test("replaces the module's scope, at the root and behind relations", async () => {
    const rules = { schema: product, includes: ['lines'] };
    expect(ids((await listed(options, rules, 'include=lines'))[0].lines)).toEqual([1]);
    expect(ids(await listed(options, { schema: line }))).toEqual([1]);
    const everyOrder = { scope, models: [{ schema: order, scope: {} }] };
    expect(ids(await listed(everyOrder, { schema: order }))).toEqual([1, 2]);
    expect(ids(await listed(everyOrder, { schema: order, scope }))).toEqual([1]);
  });

  test("in a route's rules, cannot lift the module's scope", async () => {
    const rules = { schema: order, models: [{ schema: order, scope: {} }] };
    expect(ids(await listed({ scope }, rules))).toEqual([1]);
    expect(ids(await listed({ scope }, { schema: product, models: [shared] }))).toEqual([1]);
  });

  test('holds without Nest too, also under querySchema', async () => {
    const rules = { schema: product, includes: ['lines'], models: [byOrder] };
    const linesOf = async (query) => ids((await findFirst(products, query)).lines);
    expect(await linesOf(parseQuery('include=lines', rules, { tenant: 2 }))).toEqual([2]);
    const { value } = querySchema(rules)['~standard'].validate({ include: 'lines' });
    await expect(linesOf(value)).rejects.toThrow('withContext');
    expect(await linesOf(await withContext(value, TENANT))).toEqual([1]);
  });

  test('hides its sensitive fields on that model alone, wherever it is read', async () => {
    const rules = { schema: order, includes: ['clerk', 'product'], filters: ['clerk.*'] };
    const [row] = await listed(options, rules, 'include=clerk,product');
    expect(row.clerk).toEqual({ id: 1, tenant: 1, name: 'Clerk 1', notes: { desk: 2 } });
    expect(row.product.salary).toBe(3);
    await expect(listed(options, rules, 'filter[clerk.salary]=500')).rejects.toThrow(
      'not filterable',
    );
    for (const naming of [
      { sorts: ['clerk.salary'] },
      { computed: { pay: { json: 'clerk.notes.salary', type: 'float' } } },
      { includes: [{ name: 'lines', filters: ['order.clerk.salary'] }] },
    ])
      await expect(listed(options, { schema: order, ...naming })).rejects.toThrow('is sensitive');
  });

  test.each([
    [[shared, { ...shared }], 'Product is listed twice'],
    [[{ schema: line, scope: undefined }], 'scope: expected a filter'],
    [[{ schema: line, scopes: {} }], 'did you mean "scope"'],
    [[{ schema: line, scope: { tenant: 1 } }], '"tenant" is not in Line'],
    [[{ schema: clerk, sensitiveFields: ['salery'] }], 'did you mean "salary"'],
    [undefined, 'models: it is undefined'],
  ])('%j stops the app', async (models, message) => {
    await expect(whileOpen({ models }, () => {})).rejects.toThrow(message);
  });

  test('has its function run once, and only if the request reads its model', async () => {
    const calls = [];
    const counted = (name, inner) => async (request) => (calls.push(name), inner(request));
    const counting = {
      scope: counted('module', scope),
      models: [shared, { schema: line, scope: counted('line', byOrder.scope) }],
    };
    const rules = { schema: product, includes: ['lines.order.lines'], filters: ['lines.id'] };
    const callsOf = async (input) => (await listed(counting, rules, input), calls.splice(0).sort());
    expect(await callsOf('')).toEqual([]);
    expect(await callsOf('filter[lines.id]=1')).toEqual(['line']);
    expect(await callsOf('filter[lines.id]=1&include=lines.order.lines')).toEqual([
      'line',
      'module',
    ]);
  });

  describe('with an asynchronous scope', () => {
    const models = [{ schema: line, scope: async (request) => byOrder.scope(request) }];
    const rules = { schema: product, models, filters: ['lines.id'] };

    test('has run before a translator needs it', async () => {
      const { where } = resolveQuery(await parseQueryAsync('filter[lines.id]=2', rules, TENANT));
      expect(JSON.stringify(where)).toContain('"path":"tenant"');
    });

    test('holds for a model that only an edit or the adapter brings in', async () => {
      const edited = async (id) =>
        withFilter(await parseQueryAsync('', rules, TENANT), { 'lines.id': id });
      expect((await paginate(products, await edited(2))).data).toEqual([]);
      expect(await findFirst(products, await edited(1))).toMatchObject({ id: 1 });
      const untyped = await parseQueryAsync('', { models }, TENANT);
      const found = [];
      for await (const { id } of iterate(lines, untyped, { schema: line })) found.push(id);
      expect(found).toEqual([1]);
      const late = await edited(2);
      expect(() => resolveQuery(late)).toThrow('cannot wait');
    });
  });

  test('is about a table, whichever schema describes it', () => {
    const described = (table) =>
      sql.sqlSchema({ table, key: 'id', fields: { id: 'int', tenant: 'int' } });
    const models = [{ schema: described(['public', 'line']), scope: { tenant: 7 } }];
    const valuesOn = (table) =>
      sql.toWhere({ dialect: 'sqlite' }, parseQuery('', { schema: described(table), models }))
        .values;
    expect([valuesOn('line'), valuesOn('other')]).toEqual([[7], []]);
  });

  describe('of an ORM class', () => {
    @Entity()
    @TableInheritance({ column: { type: 'text', name: 'kind' } })
    class Page {
      @PrimaryColumn('int') id;
      @Column('int') tenant;
      @Column('int') cost;
    }
    @ChildEntity()
    class Draft extends Page {}

    const db = new DataSource({ type: 'sqljs', entities: [Page, Draft], synchronize: true });
    beforeAll(async () => {
      await db.initialize();
      await db.manager.insert(
        Draft,
        [1, 2].map((id) => ({ id, tenant: id, cost: 5 })),
      );
    });
    afterAll(() => db.destroy());

    const entryOf = (entity) => ({
      schema: typeorm.typeormSchema(entity),
      scope,
      sensitiveFields: ['cost'],
    });
    const rowsOf = async (entity, rules) =>
      (await typeorm.paginate(db.getRepository(entity), parseQuery('', rules, TENANT))).data;

    test('holds for its subclasses, and under rules with no schema', async () => {
      const models = [entryOf(Page)];
      for (const rules of [{ schema: typeorm.typeormSchema(Draft), models }, { models }])
        expect(await rowsOf(Draft, rules)).toEqual([{ id: 1, tenant: 1 }]);
    });

    test('holds for its own rows among those of its base class', async () => {
      await db.manager.insert(Page, { id: 3, tenant: 2, cost: 5 });
      const models = [entryOf(Draft)];
      for (const rules of [{ schema: typeorm.typeormSchema(Page), models }, { models }])
        expect(await rowsOf(Page, rules)).toEqual([
          { id: 1, tenant: 1 },
          { id: 3, tenant: 2 },
        ]);
    });

    test("is not lifted by another model's entry, where a handler takes the wrong repository", () =>
      whileOpen({ scope, models: [shared] }, async (service) => {
        const query = await service.parse('fields=id', { schema: product, fields: ['id'] }, TENANT);
        expect((await typeorm.paginate(db.getRepository(Draft), query)).data).toEqual([{ id: 1 }]);
      }));

    test('may be named by its table', async () => {
      const schema = sql.sqlSchema({
        table: 'page',
        key: 'id',
        fields: { id: 'int', tenant: 'int' },
      });
      expect(ids(await rowsOf(Draft, { models: [{ schema, scope }] }))).toEqual([1]);
    });

    test('is not bypassed by a schema by hand', async () => {
      const models = [entryOf(Page)];
      expect(await rowsOf(Page, { schema: model('Page', { tenant: 'int' }), models })).toEqual([
        { id: 1, tenant: 1 },
      ]);
      await expect(
        rowsOf(Page, { schema: model('Page', { tenant: 'int', cost: 'int' }), models }),
      ).rejects.toThrow('"cost" is sensitive');
    });
  });

  test('lets a cache by URL serve a shared model, but not one that leads to scoped rows', async () => {
    const cached = (rules) =>
      whileOpen(undefined, () => 'started', {
        controllers: [controllerOf(rules)],
        imports: [DynamicQueryModule.forRoot(options), CacheModule.register()],
        providers: [{ provide: APP_INTERCEPTOR, useClass: CacheInterceptor }],
      });
    expect(await cached({ schema: product, filters: ['*'] })).toBe('started');
    for (const reach of [
      { includes: ['lines'] },
      { search: ['prices.cents'] },
      { computed: { uses: { count: 'lines' } }, sorts: ['uses'] },
    ])
      await expect(cached({ schema: product, ...reach })).rejects.toThrow('depend on who asks');
  });
});

test('a route behind a cache by URL fails if it comes to depend on who asks', async () => {
  const rules = {
    schema: product,
    filters: [{ name: 'used', toFilter: () => ({ 'lines.id': 1 }) }],
  };
  const { get } = await startApp({
    controllers: [controllerOf(rules)],
    imports: [
      DynamicQueryModule.forRoot({ models: [{ schema: line, scope: () => ({ id: 1 }) }] }),
      CacheModule.register(),
    ],
    providers: [{ provide: APP_INTERCEPTOR, useClass: CacheInterceptor }],
  });
  expect([(await get('/')).status, (await get('/?filter[used]=yes')).status]).toEqual([200, 500]);
});

describe('a value in a scope function', () => {
  const parsed = (own, request = {}) => parseQuery('', { schema: order, scope: own }, request);

  test.each([{ tenant: null }, { tenant: { eq: null } }, { or: [{ clerk: { tenant: null } }] }])(
    '%j is an error there, and no error in a constant',
    (filter) => {
      expect(() => parsed(() => filter)).toThrow('write { isNull: true }');
      expect(JSON.stringify(parsed(filter).filter)).toContain('"isNull"');
    },
  );

  test.each([
    ({ body }) => ({ tenant: body.object }),
    ({ body }) => ({ clerk: { tenant: body.list } }),
    ({ cookies }) => ({ not: { tenant: cookies.object } }),
    ({ body }) => body.filter,
  ])("may not be the client's object or array: %#", (own) => {
    const sent = () => ({ object: { gt: 0 }, list: [1, 2], filter: { id: 1 } });
    expect(() => parsed(own, { body: sent(), cookies: sent() })).toThrow('the client sent');
  });

  test.each(PLATFORMS)(
    "nor one from the query string, on %s, though the app's own may equal it",
    async (platform) => {
      const scopes = {
        short: ({ query }) => ({ tenant: query.t }),
        late: async (request) => (await null, { tenant: request.query.t }),
        named: ({ query }) => ({ tenant: { in: query.t } }),
        own: ({ query }) => query && { tenant: ['1', '2'] },
      };
      const rules = {
        schema: order,
        ignoreParams: ['t'],
        scope: (request) => scopes[request.headers.scope](request),
      };
      const { get } = await startApp({ controllers: [controllerOf(rules)], platform });
      const statuses = {};
      for (const name of Object.keys(scopes))
        statuses[name] = (await get('/?t=1&t=2', { scope: name })).status;
      expect(statuses).toEqual({ short: 500, late: 500, named: 200, own: 200 });
    },
  );
});

describe('an adapter', () => {
  test('runs a trusted filter, and no plain object or copy', async () => {
    const own = trusted({ tenant: 2 });
    const run = (query) => findFirst(orders, query, { schema: order });
    expect(await run(own)).toEqual({ id: 2, tenant: 2 });
    for (const query of [
      { tenant: 2 },
      {},
      { ...own },
      structuredClone(own),
      Object.create(own),
      undefined,
      'id=1',
    ])
      await expect(run(query)).rejects.toThrow(/@DynamicQuery.*trusted\(filter\)/);
  });

  test("refuses a client's body on a route that forgot its decorator", async () => {
    @Controller()
    class OrdersController {
      @Post()
      list(@Body() query) {
        return paginate(orders, query, { schema: order });
      }
    }
    const { post } = await startApp({ controllers: [OrdersController] });
    expect((await post('/', { tenant: 2 })).status).toBe(500);
  });
});

describe('the module', () => {
  const startWith = (...imports) => {
    @Module({ imports: imports.slice(1) })
    class FeatureModule {}
    return whileOpen(undefined, () => 'started', { imports: [imports[0], FeatureModule] });
  };
  const { forRoot, forRootAsync } = DynamicQueryModule;
  const empty = () => forRootAsync({ useFactory: async () => ({}) });

  test('may be configured twice only if neither has an option', async () => {
    expect([await startWith(forRoot(), forRoot({})), await startWith(forRoot(), empty())]).toEqual([
      'started',
      'started',
    ]);
    for (const twice of [
      [forRoot(), forRoot({ scope })],
      [forRoot({ scope }), empty()],
      [forRoot({ maxPerPage: 5 }), forRootAsync({ useFactory: async () => ({ scope }) })],
    ])
      await expect(startWith(...twice)).rejects.toThrow('configured more than once');
  });

  test('refuses an option beside useFactory, and one that protects but is undefined', async () => {
    expect(() => forRootAsync({ useFactory: () => ({}), scope })).toThrow(
      '"scope" is not an option',
    );
    for (const name of ['scope', 'requestFields', 'cursorSecret'])
      await expect(startWith(forRoot({ [name]: undefined }))).rejects.toThrow(`${name}: `);
  });

  test('says what a call of its service lacks', () =>
    whileOpen({ scope }, async (service) => {
      await expect(service.parse('', { schema: order })).rejects.toThrow('third argument');
      await expect(paginate(orders, service.parse('', { schema: order }, TENANT))).rejects.toThrow(
        'await it',
      );
    }));

  test('gives its service to a provider of any module', async () => {
    @Injectable()
    class Job {
      constructor(readonly queries: DynamicQueryService) {}
    }
    @Module({ providers: [Job] })
    class JobsModule {}
    const imports = [forRoot({ scope, maxPerPage: 1 }), JobsModule];
    const { queries } = (await startApp({ controllers: [], imports })).app.get(Job);
    const query = await queries.parse('', { schema: order }, { tenant: 2 });
    expect(await paginate(orders, query)).toMatchObject({
      data: [{ id: 2 }],
      meta: { perPage: 1 },
    });
  });
});

describe("while an app is open, parseQuery and querySchema take a route's rules", () => {
  const rules = { schema: order, includes: ['product.prices'] };
  const controllers = [controllerOf(rules)];
  const validate = (own) => querySchema(own)['~standard'].validate({});

  test.each([
    { scope },
    { requestFields: ['tenant'] },
    { models: [byOrder] },
    { sensitiveFields: ['cents'] },
  ])('only if they repeat %j', async (options) => {
    await whileOpen(
      options,
      () => {
        for (const own of [rules, { extends: rules }, { extends: rules, scope: { id: 1 } }]) {
          expect(() => parseQuery('', own, TENANT)).toThrow(
            /RowsController.list.*DynamicQueryService/,
          );
          expect(() => validate(own)).toThrow('DynamicQueryService');
        }
        expect(validate({ ...options, extends: rules })).toHaveProperty('value');
        expect(parseQuery('', { schema: order }).filter.filters).toEqual([]);
      },
      { controllers },
    );
    expect(parseQuery('', rules).filter.filters).toEqual([]);
  });

  test('also where a function chooses them', async () => {
    const choose = () => ({ schema: order });
    const more = { controllers: [controllerOf(choose, orders)] };
    await expect(whileOpen({ scope }, () => parseQuery('', choose), more)).rejects.toThrow(
      'DynamicQueryService',
    );
  });

  test('or if the module protects nothing', async () => {
    const query = await whileOpen({ cursor: true }, () => parseQuery('', rules), { controllers });
    expect(query.filter.filters).toEqual([]);
  });

  test("and the repeated scope holds as the module's does", async () => {
    const everywhere = { scope, models: [shared] };
    const pricesOf = async () => {
      const own = parseQuery('include=product.prices', { ...everywhere, extends: rules }, TENANT);
      const ofShared = parseQuery(
        'include=prices',
        { ...everywhere, schema: product, includes: ['prices'] },
        TENANT,
      );
      return [
        (await findFirst(orders, own)).product.prices,
        (await findFirst(products, ofShared)).prices,
      ];
    };
    expect(await whileOpen(everywhere, pricesOf, { controllers })).toEqual([
      [prices[0]],
      [prices[0]],
    ]);
  });
});
