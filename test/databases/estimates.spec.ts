// Which tables allow an estimate. The conformance suite checks that each adapter asks.
import { parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { available, OPENERS } from './support/servers.js';

describe.each(available('postgres', 'pglite'))('estimates on %s', (kind) => {
  let database, client;
  beforeAll(async () => {
    database = await OPENERS[kind]();
    client = await database.pool.connect();
    await client.query(`
      CREATE TABLE "it's ""open""" AS SELECT n AS id, n AS next, 'x' AS label, NULL::int AS gone FROM generate_series(1, 20000) n;
      CREATE TABLE plain AS TABLE "it's ""open""";
      CREATE TABLE guarded AS TABLE plain;
      CREATE VIEW shown AS TABLE plain;
      CREATE MATERIALIZED VIEW kept AS TABLE plain;
      CREATE TABLE parted (LIKE plain) PARTITION BY RANGE (id);
      CREATE TABLE rest PARTITION OF parted DEFAULT;
      INSERT INTO parted TABLE plain;
      ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
      CREATE POLICY every ON guarded USING (true);
      ANALYZE;
      SET ROLE pg_read_all_data`);
  });
  afterAll(() => (client.release(), database.close()));

  const fields = { id: 'int', next: 'int', label: 'string' };
  const table = (name, more) => sqlSchema({ table: name, key: 'id', fields, ...more });
  async function isEstimated(text, rules) {
    const run = async (sql, values) => (await client.query(sql, values)).rows;
    const query = parseQuery(`count=estimated&${text}`, rules);
    const { meta } = await paginate({ dialect: 'postgres', run }, query);
    return meta.estimated === true;
  }

  test.each([
    ['it\'s "open"', true],
    ['kept', true],
    ['parted', true],
    ['guarded', false],
    ['shown', false],
  ])(
    'with %s as the root, a joined table, a tested one or a junction: %s',
    async (name, expected) => {
      const through = { table: name, from: { id: 'id' }, to: { next: 'id' } };
      const relations = {
        one: { schema: table(name), on: { next: 'id' } },
        many: { schema: table(name), many: true, on: { id: 'next' } },
        linked: { schema: table('plain'), many: true, through },
      };
      const filters = Object.keys(relations).map((relation) => `${relation}.label`);
      const rules = { schema: table('plain', { relations }), filters };
      const found = [await isEstimated('', { schema: table(name) })];
      for (const path of filters) found.push(await isEstimated(`filter[${path}]=x`, rules));
      expect(found).toEqual(Array(4).fill(expected));
      expect(await isEstimated('', rules)).toBe(true);
    },
  );

  test('a related model with soft deletion, or native SQL, makes the count exact', async () => {
    const one = { schema: table('plain', { softDelete: 'gone' }), on: { next: 'id' } };
    const rules = {
      schema: table('plain', { relations: { one } }),
      computed: { own: { type: 'int', sql: (sql) => sql`1` } },
      filters: ['one.label', 'own'],
    };
    expect(await isEstimated('filter[one.label]=x', rules)).toBe(false);
    expect(await isEstimated('filter[own]=1', rules)).toBe(false);
  });

  test('a role that no policy binds gets an estimate', async () => {
    await client.query('RESET ROLE');
    expect(await isEstimated('', { schema: table('guarded') })).toBe(true);
  });
});
