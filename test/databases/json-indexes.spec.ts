// Which indexes serve a JSON key, as the databases' planners tell.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema, toSql } from 'nestjs-dynamic-query/sql';
import { available, OPENERS } from './support/servers.js';

const json = { type: 'opaque', json: true };
const TYPES = { plan: 'string', seats: 'float', paid: 'boolean', uses: 'string[]', due: 'date' };
const rules = {
  schema: sqlSchema({ table: 'shop', key: 'id', fields: { id: 'int', custom: json, text: json } }),
  computed: {
    'custom.*': { json: 'custom', type: (key) => TYPES[key] },
    'text.*': { json: 'text', type: (key) => TYPES[key] },
    plan: { json: 'custom.plan', type: 'string' },
    seats: { json: 'custom.seats', type: 'float' },
  },
  filters: ['custom.*', 'text.*', 'plan', 'seats'],
  sorts: ['plan', 'seats'],
  defaultSort: 'plan',
  fields: ['id'],
};
const SHOP = '{"plan": "pro", "seats": 10, "paid": true, "uses": ["mail"], "due": "2024-03-09"}';

async function planOf(database, url, explain) {
  const { text, values } = toSql(database, parseQuery(url, rules, {}));
  return JSON.stringify(await database.run(`${explain} ${text}`, values));
}

describe.each(available('pglite', 'postgres'))('on %s', (kind) => {
  let database;
  const guarded = (key, kind, type) =>
    `(CASE WHEN jsonb_typeof(custom #> '{${key}}') = '${kind}' THEN (custom #>> '{${key}}')::${type} END)`;
  beforeAll(async () => {
    database = await OPENERS[kind]();
    await database.run(`
      CREATE TABLE shop (id int PRIMARY KEY, custom jsonb, text json);
      INSERT INTO shop SELECT n, jsonb_build_object('plan', 'p' || n, 'seats', -n, 'paid', false), '{}'
        FROM generate_series(2, 5000) n;
      INSERT INTO shop VALUES (1, '${SHOP}', '${SHOP}');
      CREATE INDEX by_plan ON shop (${guarded('plan', 'string', 'text')});
      CREATE INDEX by_seats ON shop (${guarded('seats', 'number', 'float8')});
      ANALYZE shop`);
  });
  afterAll(() => database.close());

  test.each([
    ['filter[plan]=pro&sort=seats', 'by_plan'],
    ['filter[seats][gt]=9', 'by_seats'],
    ['sort=seats', 'by_seats'],
  ])("an index on a declared key's expression serves %s", async (url, index) =>
    expect(await planOf(database, url, 'EXPLAIN')).toContain(index),
  );

  test('a GIN index serves equality', async () => {
    await database.run('DROP INDEX by_plan; CREATE INDEX by_keys ON shop USING gin (custom)');
    for (const test of [
      ...['[custom.plan]=pro', '[custom.plan][in]=pro,free', '[custom.seats]=10', '[plan]=pro'],
      ...['[custom.paid]=true', '[custom.due]=2024-03-09', '[custom.uses][has]=mail'],
    ])
      expect([test, await planOf(database, `filter${test}`, 'EXPLAIN')]).toEqual([
        test,
        expect.stringContaining('by_keys'),
      ]);
  });

  test.each([
    ...['plan]=pro', 'plan][contains]=r', 'seats][gt]=9', 'paid]=true'],
    ...['due]=2024-03', 'uses][has]=mail', 'uses][isNull]=false'],
  ])('a json column is read as jsonb is: [%s', async (test) => {
    const { data } = await paginate(database, parseQuery(`filter[text.${test}`, rules, {}));
    expect(data).toEqual([{ id: 1 }]);
  });
});

test("on SQLite, an index on a declared key's expression serves its filters", async () => {
  const database = await OPENERS.sqlite();
  const guarded = (key, kinds) =>
    `CASE WHEN json_type(custom, '$."${key}"') IN (${kinds}) THEN json_extract(custom, '$."${key}"') END`;
  await database.run('CREATE TABLE shop (id int PRIMARY KEY, custom text, text text)');
  await database.run(`CREATE INDEX by_plan ON shop (${guarded('plan', "'text'")})`);
  await database.run(`CREATE INDEX by_seats ON shop (${guarded('seats', "'integer', 'real'")})`);
  const explained = (url) => planOf(database, url, 'EXPLAIN QUERY PLAN');
  expect(await explained('filter[plan]=pro')).toContain('by_plan');
  expect(await explained('filter[seats][between]=1,9')).toContain('by_seats');
  database.close();
});
