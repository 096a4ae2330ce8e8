// Drizzle's own select is the oracle for what rows hold.
import { createClient } from '@libsql/client';
import { sql } from 'drizzle-orm';
import mysql from 'mysql2/promise';
import { parseQuery } from 'nestjs-dynamic-query/core';
import { drizzleSchema, paginate } from 'nestjs-dynamic-query/drizzle';
import { connect, coreOf, related } from '../back-ends/drizzle-versions.js';
import { availableInFull, OPENERS } from '../support/servers.js';

const at = (n) => new Date(Date.UTC(2024, 2, 9 + n, 1, 30, n));
const day = (n) => new Date(Date.UTC(2024, 2, 9 + n));

const custom = (c, type, toDriver, fromDriver) =>
  c.customType({ dataType: () => type, toDriver, fromDriver })();

// Each is [column, its value in row n, whether it is compared, its declared type].
const SHARED = (c) => ({
  cents: [
    custom(
      c,
      'integer',
      (n) => Math.round(n * 100),
      (n) => n / 100,
    ),
    (n) => n + 0.25,
    true,
    'float',
  ],
  words: [
    custom(
      c,
      'text',
      (list) => list.join(),
      (text) => text.split(','),
    ),
    (n) => ['a', `${n}`],
  ],
  wide: [custom(c, 'bigint', String, BigInt), (n) => BigInt(n), true, 'bigint'],
});

const COLUMNS = {
  postgres: (c) => ({
    big: [c.bigint({ mode: 'bigint' }), (n) => 2n ** 60n + BigInt(n), true],
    count: [c.bigint({ mode: 'number' }), (n) => 2 ** 40 + n, true],
    price: [c.numeric({ precision: 8, scale: 2, mode: 'number' }), (n) => n + 0.1, true],
    whole: [c.numeric({ mode: 'bigint' }), (n) => 10n ** 20n + BigInt(n), true],
    single: [c.real(), (n) => n + 0.1, true],
    localAt: [c.timestamp(), at, true],
    day: [c.date({ mode: 'date' }), day, 'day'],
    clock: [c.time(), (n) => `0${n}:00:00`, true],
    address: [c.inet(), (n) => `10.0.0.${n}`],
    span: [c.interval(), (n) => `${n + 1} days`],
    point: [c.point(), (n) => [n, 2]],
    data: [c.jsonb(), (n) => ({ n })],
    times: [c.timestamp().array(), (n) => [at(n)]],
    days: [c.date({ mode: 'date' }).array(), (n) => [day(n)]],
    counts: [c.bigint({ mode: 'number' }).array(), (n) => [n, 2 ** 40]],
    prices: [c.numeric().array(), (n) => [`${n}.50`]],
    stamp: [
      custom(
        c,
        'timestamptz',
        (time) => time.toISOString(),
        (text) => new Date(text),
      ),
      at,
      true,
      'datetime',
    ],
  }),
  mysql: (c) => ({
    big: [c.bigint({ mode: 'bigint', unsigned: true }), (n) => 2n ** 50n + BigInt(n), true],
    count: [c.bigint({ mode: 'number' }), (n) => 2 ** 40 + n, true],
    price: [c.decimal({ precision: 8, scale: 2, mode: 'number' }), (n) => n + 0.1, true],
    single: [c.float(), (n) => n + 0.1, true],
    double: [c.real(), (n) => n + 0.1, true],
    tiny: [c.tinyint({ unsigned: true }), (n) => 200 + n, true],
    year: [c.year(), (n) => 2000 + n, true],
    localAt: [c.datetime(), at, true],
    stampedAt: [c.timestamp(), at, true],
    day: [c.date(), (n) => day(n).toISOString().slice(0, 10), 'day'],
    bytes: [c.varbinary({ length: 9 }), (n) => `b${n}`],
    stamp: [
      custom(
        c,
        'datetime',
        (time) => time.toISOString().slice(0, 19),
        (text) => new Date(`${text}Z`),
      ),
      at,
      true,
      'datetime',
    ],
  }),
  sqlite: (c) => ({
    count: [c.integer(), (n) => 2 ** 40 + n, true],
    seconds: [c.integer({ mode: 'timestamp' }), at, true],
    millis: [c.integer({ mode: 'timestamp_ms' }), at, true],
    price: [c.numeric({ mode: 'number' }), (n) => n + 0.1, true],
    flag: [c.integer({ mode: 'boolean' }), (n) => n > 1],
    data: [c.text({ mode: 'json' }), (n) => ({ n })],
    packed: [c.blob({ mode: 'json' }), (n) => ({ n })],
    big: [c.blob({ mode: 'bigint' }), (n) => 2n ** 70n + BigInt(n)],
    bytes: [c.blob({ mode: 'buffer' }), (n) => Buffer.from([n])],
    stamp: [
      custom(
        c,
        'datetime',
        (time) => time.toISOString(),
        (text) => new Date(text),
      ),
      at,
      true,
      'datetime',
    ],
  }),
};

async function open(dialect) {
  if (dialect === 'sqlite') {
    const client = createClient({ url: ':memory:' });
    const db = await connect('libsql', client);
    return { db, run: (text) => client.execute(text), close: () => client.close() };
  }
  const database = await OPENERS[dialect]();
  if (database.pool) return { ...database, db: await connect('node-postgres', database.pool) };
  const client = mysql.createPool({ uri: database.url });
  const close = () => client.end().then(database.close);
  return { ...database, close, db: await connect('mysql2', client) };
}

const asJson = (value) =>
  JSON.parse(JSON.stringify(value, (_, one) => (typeof one === 'bigint' ? String(one) : one)));
const snake = (name) => name.replace(/[A-Z]/g, '_$&').toLowerCase();

const databases = availableInFull();
if (databases.length === 0) test.skip("Drizzle's column types; they need the servers", () => {});

for (const dialect of databases)
  describe(`Drizzle's column types on ${dialect}`, () => {
    const c = coreOf(dialect);
    const columns = Object.entries({ ...SHARED(c), ...COLUMNS[dialect](c) });
    const each = (pick) => Object.fromEntries(columns.map(([name, one]) => [name, pick(one)]));
    const thing = c.table('thing', { id: c.int().primaryKey(), ...each(([column]) => column) });
    const schema = drizzleSchema(thing, { types: each((one) => one[3]) });
    const ALL = ['*'];
    const rules = { schema, filters: ALL, sorts: ALL, aggregates: ALL, cursor: true };
    let database, expected;
    const page = async (input, own = rules) => paginate(database.db, parseQuery(input, own));
    const ids = async (input) => (await page(input)).data.map(({ id }) => id);

    async function create(table, name) {
      const quote = dialect === 'mysql' ? '`' : '"';
      const definitions = c
        .getTableConfig(table)
        .columns.map(
          (one) =>
            `${quote}${snake(one.name)}${quote} ${one.getSQLType()}${'[]'.repeat(one.dimensions ?? 0)} NULL`,
        );
      await database.run(`CREATE TABLE ${name} (${definitions})`);
    }

    beforeAll(async () => {
      database = await open(dialect);
      await create(thing, 'thing');
      const rows = [1, 2, 3].map((id) => ({ id, ...each(([, valueIn]) => valueIn(id)) }));
      await database.db.insert(thing).values([...rows, { id: 4 }]);
      expected = await database.db.select().from(thing).orderBy(thing.id);
    });
    afterAll(() => database.close());

    test('rows hold what Drizzle gives, with a bigint as text', async () => {
      const { data } = await page('');
      expect(JSON.parse(JSON.stringify(data))).toEqual(asJson(expected));
      const kinds = (row) =>
        Object.values(row).map((value) => (typeof value).replace('bigint', 'string'));
      expect(kinds(data[0])).toEqual(kinds(expected[0]));
    });

    test.each(columns.filter(([, one]) => one[2]))(
      '%s is compared and sought',
      async (name, one) => {
        const value = String(asJson(expected[1][name])).slice(0, one[2] === 'day' ? 10 : 99);
        expect(await ids({ filter: { [name]: value } })).toEqual([2]);
        expect(await ids({ filter: { [name]: { gte: value } } })).toEqual([2, 3]);
        const first = { sort: `-${name}`, perPage: 1, filter: { id: { lt: 4 } } };
        expect(await ids({ ...first, cursor: (await page(first)).meta.nextCursor })).toEqual([2]);
      },
    );

    test('a custom type of no declared type is not compared, and numbers are summed', async () => {
      await expect(page('filter[words]=a')).rejects.toMatchObject({ name: 'InvalidQueryError' });
      const { meta } = await page('aggregate=sum(cents),max(price),sum(count)');
      expect(meta.aggregate).toEqual({
        sum: { cents: 6.75, count: 3 * 2 ** 40 + 6 },
        max: { price: 3.1 },
      });
    });

    test('a `numeric` in the mode `bigint` keeps the digits that a number would lose', async () => {
      await database.run('CREATE TABLE stock (id INT, units NUMERIC(19))');
      await database.run('INSERT INTO stock VALUES (1, 9007199254740993), (2, 9007199254740992)');
      const units = (c.numeric ?? c.decimal)({ mode: 'bigint' });
      const stock = c.table('stock', { id: c.int().primaryKey(), units });
      const own = { schema: drizzleSchema(stock), filters: ALL };
      expect((await page('filter[units]=9007199254740993', own)).data).toEqual([
        { id: 1, units: '9007199254740993' },
      ]);
    });

    test('a time in the mode `string` is ISO text', async () => {
      await database.run(
        `CREATE TABLE log (id INT, at ${dialect === 'mysql' ? 'DATETIME' : 'TIMESTAMP'})`,
      );
      await database.run("INSERT INTO log VALUES (1, '2024-03-10 01:30:00')");
      const time =
        dialect === 'sqlite' ? c.text() : (c.datetime ?? c.timestamp)({ mode: 'string' });
      const log = c.table('log', { id: c.int().primaryKey(), at: time });
      const own = { schema: drizzleSchema(log, { types: { at: 'datetime' } }), filters: ALL };
      expect((await page('filter[at]=2024-03-10', own)).data).toEqual([
        { id: 1, at: '2024-03-10T01:30:00.000Z' },
      ]);
    });

    test('an integer is a time with `epoch`', async () => {
      await database.run(
        'CREATE TABLE ping (id INT, ms BIGINT, wide BIGINT, own BIGINT, seconds INT)',
      );
      const times = [new Date('2024-02-29T23:59:59Z'), new Date('2024-03-01T00:00:00Z')];
      for (const [id, time] of times.entries())
        await database.run(
          `INSERT INTO ping VALUES (${id}, ${+time}, ${+time}, ${+time}, ${+time / 1000})`,
        );
      const big = (mode) => (c.bigint ? c.bigint({ mode }) : c.int());
      const ping = c.table('ping', {
        id: c.int().primaryKey(),
        ms: big('number'),
        wide: big('bigint'),
        own: custom(c, 'bigint', Number, (cell) => new Date(Number(cell))),
        seconds: c.int(),
      });
      const names = ['ms', 'wide', 'own', 'seconds'];
      const types = Object.fromEntries(
        names.map((name) => [
          name,
          { type: 'datetime', epoch: name === 'seconds' ? name : 'milliseconds' },
        ]),
      );
      const own = { ...rules, schema: drizzleSchema(ping, { types }), groups: names };
      for (const name of names) {
        const { data } = await page({ filter: { [name]: '2024-03' } }, own);
        expect(data.map((row) => row[name])).toEqual([times[1]]);
        const groups = await page({ groupBy: `month(${name})` }, own);
        expect(JSON.stringify(groups.data)).toMatch(/2024-02-01.*2024-03-01/);
      }
    });

    test('a custom type with a collation is compared as its SQL type', async () => {
      const type = {
        postgres: 'varchar(9) COLLATE "C"',
        mysql: 'varchar(9) CHARACTER SET ascii COLLATE ascii_bin',
        sqlite: 'text COLLATE BINARY',
      }[dialect];
      await database.run(`CREATE TABLE gate (id INT, code ${type})`);
      await database.run("INSERT INTO gate VALUES (1, 'xy'), (2, 'XY')");
      const gate = c.table('gate', { id: c.int().primaryKey(), code: custom(c, type) });
      const own = { ...rules, schema: drizzleSchema(gate) };
      expect((await page('filter[code]=xy', own)).data).toEqual([{ id: 1, code: 'xy' }]);
      expect((await page('sort=code', own)).data).toEqual(
        await database.db.select().from(gate).orderBy(gate.code),
      );
    });

    test('binary keys carry includes, and a type that writes SQL is not compared', async () => {
      const type = { postgres: 'bytea', mysql: 'varbinary(4)', sqlite: 'blob' }[dialect];
      const hex = () =>
        custom(
          c,
          type,
          (text) => Buffer.from(text, 'hex'),
          (bytes) => Buffer.from(bytes).toString('hex'),
        );
      const note = custom(c, 'text', (text) => sql`lower(${text})`, String);
      const node = c.table('node', { id: hex().primaryKey(), parentId: hex(), note });
      await create(node, 'node');
      await database.db.insert(node).values([{ id: '01' }, { id: '02', parentId: '01' }]);
      const all = related({ node }, [['node.parent', 'node.children', { parentId: 'id' }]]);
      const own = {
        schema: drizzleSchema(all, { node: { types: { id: 'string', note: 'string' } } }).node,
        filters: ALL,
        includes: ['children'],
      };
      expect((await page('include=children&filter[id][in]=01,02', own)).data).toMatchObject([
        { id: '01', children: [{ id: '02', parentId: '01' }] },
        { id: '02', children: [] },
      ]);
      await expect(page('filter[note][eq]=a', own)).rejects.toMatchObject({
        problems: [{ code: 'operator_not_allowed' }],
      });
    });
  });
