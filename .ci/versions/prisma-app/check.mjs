import 'reflect-metadata';
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, test } from 'node:test';
import { PrismaPg } from '@prisma/adapter-pg';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, prismaSchema, toFindManyArgs } from 'nestjs-dynamic-query/prisma';
import pg from 'pg';

const { ENGINE, DATABASE_URL } = process.env;

// The client's own loader is written for bundlers.
fs.writeFileSync(
  'client/wasm-worker-loader.mjs',
  `import fs from 'node:fs';
  export default { default: new WebAssembly.Module(fs.readFileSync('client/query_engine_bg.wasm')) };`,
);
const entry = ENGINE === 'query engine' ? 'wasm' : 'index';
const { PrismaClient } = (await import(`./client/${entry}.js`)).default;
const source = fs.readFileSync('datamodel.ts', 'utf8');
const datamodel = JSON.parse(source.slice(source.indexOf('{'), source.lastIndexOf(' as const')));

const pool = new pg.Pool({ connectionString: DATABASE_URL });
const prisma = new PrismaClient({ adapter: new PrismaPg(pool) });
after(() => prisma.$disconnect().then(() => pool.end()));

const rules = {
  schema: prismaSchema(datamodel, 'Item'),
  computed: { a: { json: 'extra.a', type: 'float' } },
  filters: ['*', 'a', 'shop', 'shop.name', { name: 'extra', operators: ['isNull'] }],
  sorts: ['*', 'a', 'shop.name'],
  includes: ['shop.items'],
  facets: ['size', 'shop.name'],
  search: ['name', 'shop.name'],
  cursor: true,
};
const page = (request, more, client = prisma) =>
  paginate(client, 'item', parseQuery(request, { ...rules, ...more }));
const idsOf = (rows) => rows.map(({ id }) => id);

test('rows have the forms of their native types', async () => {
  assert.deepEqual(JSON.parse(JSON.stringify((await page('')).data[0])), {
    id: 1,
    name: 'Tea 50%',
    price: '1.50',
    big: '9007199254740993',
    day: '2024-03-31',
    opens: '1970-01-01T09:30:00.000Z',
    size: 'small',
    extra: { a: 1 },
    labels: ['hot'],
    shopId: 2,
    region: 7,
  });
});

for (const [request, ids] of [
  ['filter[name][contains]=50%25', [1]],
  ['filter[name][istartsWith]=TEA', [1, 2]],
  ['search=NORTH', [3]],
  ['filter[price][gt]=1.49', [1, 2]],
  ['filter[big]=9007199254740993', [1]],
  ['filter[day]=2024-03-31', [1]],
  ['filter[opens][gt]=10:00', [3]],
  ['filter[size][ne]=small', [2]],
  ['filter[extra][isNull]=true', [2]],
  ['filter[a][ne]=1', [2, 3]],
  ['filter[labels][has]=cold', [3]],
  ['filter[shop][isNull]=true', [2]],
  ['filter[shop.name][ne]=north', [1, 2]],
  ['sort=-price', [2, 1, 3]],
  ['sort=size', [2, 1, 3]],
  ['sort=-opens', [3, 1, 2]],
  ['sort=-shop.name', [1, 3, 2]],
  ['sort=-a', [3, 1, 2]],
]) {
  test(`${request}, by cursors`, async () => {
    const met = [];
    for (let cursor = ''; cursor !== null && met.length < 9;) {
      const { data, meta } = await page(`${request}&perPage=1&cursor=${cursor}`);
      met.push(...idsOf(data));
      cursor = meta.nextCursor;
    }
    assert.deepEqual(met, ids);
  });
}

test('SQL gives the rows that findMany gives', async () => {
  const texts = [];
  const onStatement = ({ text }) => texts.push(text);
  const request = 'include=shop.items&sort=id';
  const scope = { $native: { sql: (sql) => sql`1 = 1` } };
  assert.deepEqual((await page(request, { scope, onStatement })).data, (await page(request)).data);
  assert.deepEqual(new Set(texts.map((text) => text.slice(0, 6))), new Set(['SELECT']));
  const groups = (client) =>
    page(
      'groupBy=month(day),size&aggregate=sum(price)',
      { groups: ['day', 'size'], aggregates: ['price'], cursor: false },
      client,
    );
  const watching = prisma.$extends({ query: { $allOperations: ({ args, query }) => query(args) } });
  assert.deepEqual(await groups(prisma), await groups(watching));
});

test("SQL keeps to the driver adapter's schema", async () => {
  await pool.query(
    `CREATE SCHEMA other; CREATE TABLE other."Item" AS SELECT * FROM "Item" WHERE id = 2`,
  );
  const client = new PrismaClient({ adapter: new PrismaPg(pool, { schema: 'other' }) });
  const { data } = await page('sort=a', { limits: { scannedRows: 1 } }, client);
  assert.deepEqual(idsOf(data), [2]);
});

test('includes, totals and facets', async () => {
  const { data, meta } = await page('include=shop.items&facets=size,shop.name&perPage=2');
  assert.deepEqual(
    [
      idsOf(data[0].shop.items),
      data[1].shop,
      meta.total,
      meta.facets.size[0],
      meta.facets['shop.name'].length,
    ],
    [[1], null, 3, { value: 'small', count: 2 }, 3],
  );
});

test('a timeout, in and out of a transaction', async () => {
  const total = async (client) => (await page('', { statementTimeout: 5000 }, client)).meta.total;
  assert.deepEqual([await total(prisma), await prisma.$transaction(total)], [3, 3]);
});

test('an extended client', async () => {
  const client = prisma.$extends({
    query: { $allOperations: ({ args, query }) => query(args) },
    result: { item: { name: { needs: {}, compute: () => 'masked' } } },
  });
  const request = 'sort=name&perPage=1&filter[extra][isNull]=false';
  const { meta } = await page(request, {}, client);
  const { data } = await page(`${request}&cursor=${meta.nextCursor}`, {}, client);
  assert.deepEqual([data[0].id, data[0].name], [1, 'masked']);
});

test('what an extension or a middleware hides from findMany stays hidden', async () => {
  const narrowed = (args) => ({ ...args, where: { AND: [args.where ?? {}, { id: 1 }] } });
  const findMany = ({ args, query }) => query(narrowed(args));
  const clients = [prisma.$extends({ query: { $allModels: { findMany } } })];
  const withMiddleware = new PrismaClient({ adapter: new PrismaPg(pool) });
  if (withMiddleware.$use) {
    withMiddleware.$use((call, next) =>
      next(call.action === 'findMany' ? { ...call, args: narrowed(call.args) } : call),
    );
    clients.push(withMiddleware);
  }
  const check = async (client) => {
    const { data, meta } = await page('include=shop.items&facets=size', {}, client);
    assert.deepEqual([data[0].shop, meta.facets.size], [null, [{ value: 'small', count: 1 }]]);
  };
  for (const client of clients) await check(client).then(() => client.$transaction(check));
});

test("the client's omit", async () => {
  const client = new PrismaClient({ adapter: new PrismaPg(pool), omit: { item: { big: true } } });
  assert.equal('big' in (await page('', {}, client)).data[0], false);
});

test('the translator', async () => {
  const args = toFindManyArgs(prisma, 'item', parseQuery('filter[price][lt]=2&sort=price', rules), {
    jsonWithoutSecrets: ['extra'],
  });
  assert.deepEqual(idsOf(await prisma.item.findMany(args)), [3, 1]);
});
