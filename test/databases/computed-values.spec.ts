// Custom orders, aggregates and `field()` over values that are stored in other forms than rows show.
import { field, parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema, toSql, toWhere } from 'nestjs-dynamic-query/sql';
import { testOrSkip } from '../support/skips.js';
import { OPENERS, scratchName, sqliteAndServers } from './support/servers.js';
import { walk } from './support/walk.js';

const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const scaled = (units) =>
  optional('float', {
    mapper: { stored: 'int', to: (n) => Math.round(n * units), from: (n) => n / units },
  });
const STATES = { values: ['open', 'done'] };
const UUID = 'f0000000-0000-4000-8000-0000000000ff';

const label = sqlSchema({
  table: 'label',
  softDelete: 'gone',
  key: 'id',
  fields: { id: 'int', name: 'string', weight: 'int' },
});
const link = sqlSchema({
  table: 'link',
  key: ['task', 'label', 'tenant'],
  fields: { task: 'int', label: 'int', tenant: 'int' },
});
const task = sqlSchema({
  table: 'task',
  key: 'id',
  fields: {
    ...{ id: 'int', parent: optional('int'), title: optional('string'), alias: optional('string') },
    ...{ due: optional('datetime'), ended: optional('datetime') },
    ...{ was: optional('enum', STATES), state: optional('enum', STATES) },
    ...{ owner: optional('uuid'), author: optional('uuid') },
    ...{ cost: scaled(100), budget: scaled(100), fine: scaled(1000) },
    ...{ low: optional('decimal'), high: optional('decimal') },
    stamp: optional('datetime', { epoch: 'seconds' }),
  },
  relations: {
    parts: { schema: () => task, many: true, on: { id: 'parent' } },
    labels: {
      schema: label,
      many: true,
      through: { table: 'link', from: { task: 'id' }, to: { label: 'id' } },
    },
  },
});

const TYPES = {
  sqlite: {
    text: 'TEXT COLLATE NOCASE',
    time: 'TEXT',
    was: 'TEXT',
    state: 'TEXT',
    uuid: 'TEXT',
    decimal: 'TEXT',
  },
  postgres: {
    text: 'TEXT COLLATE blind',
    time: 'TIMESTAMP(6)',
    was: 'old_state',
    state: 'new_state',
    uuid: 'UUID',
    decimal: 'NUMERIC',
  },
  mysql: {
    text: 'VARCHAR(20) COLLATE utf8mb4_general_ci',
    time: 'DATETIME(6)',
    was: "ENUM('done', 'open')",
    state: "ENUM('open', 'done')",
    uuid: 'CHAR(36)',
    decimal: 'DECIMAL(9,2)',
  },
};

describe.each(sqliteAndServers())('on %s', (kind) => {
  let opened, database;
  const page = (input, rules) =>
    paginate(database, parseQuery(input, { schema: task, select: ['id'], ...rules }));
  const idsWhere = async (scope) => (await page('', { scope })).data.map(({ id }) => id);
  const valuesOf = async (it, more) =>
    (await page('', { computed: { it }, select: ['it'], ...more })).data.map((row) => row.it);

  beforeAll(async () => {
    opened = await OPENERS[kind]();
    const { dialect, run } = opened;
    database = { dialect, run };
    const { text, time, was, state, uuid, decimal } = TYPES[dialect];
    if (dialect === 'postgres')
      await run(`CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TYPE old_state AS ENUM ('done', 'open'); CREATE TYPE new_state AS ENUM ('open', 'done')`);
    const iso = dialect === 'sqlite' ? '2024-01-01T10:00:05.000Z' : '2024-01-01 10:00:05.000';
    for (const statement of [
      `CREATE TABLE task (id INT PRIMARY KEY, parent INT, title ${text}, alias ${text}, due ${time}, ended ${time}, was ${was}, state ${state},
        owner ${uuid}, author ${uuid}, cost INT, budget INT, fine INT, low ${decimal}, high ${decimal}, stamp INT)`,
      `INSERT INTO task VALUES
        (1, NULL, 'apple', 'APPLE', '2024-01-01 10:00:05', '${iso}', 'open', 'open', '${UUID}', '${UUID.toUpperCase()}', 150, 99, 1, '9', '10', 1),
        (2, 1, 'Pear', 'fig', '2024-01-01 10:00:05.000001', '2024-01-01 10:00:05.000002', 'open', 'done', '${UUID}', NULL, 99, 150, 1, '1.50', '1.5', 1),
        (3, 1, 'fig', 'Pear', '2024-01-01 10:00:05.5', '2024-01-01 10:00:05', NULL, NULL, NULL, NULL, NULL, 1, 1, NULL, NULL, 1),
        (4, 1, 'FIG', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 29, 29, 1, NULL, NULL, 1),
        (5, 2, 'Zest', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1, NULL, NULL, 1)`,
      'CREATE TABLE label (id INT PRIMARY KEY, name VARCHAR(20), weight INT, gone INT)',
      "INSERT INTO label VALUES (1, 'a', 1, NULL), (2, 'b', 10, NULL), (3, 'c', 100, 1), (4, 'd', 1000, NULL)",
      'CREATE TABLE link (task INT, label INT, tenant INT)',
      'INSERT INTO link VALUES (2, 1, 1), (2, 1, 1), (3, 1, 1), (3, 2, 1), (3, 3, 1), (4, 4, 2), (5, 2, 2)',
    ])
      await run(statement);
  });
  afterAll(() => opened.close());

  test.each([
    ['due', 'eq', 'ended', [1]],
    ['due', 'lt', 'ended', [2]],
    ['due', 'gte', 'ended', [1, 3]],
    ['title', 'eq', 'alias', [1]],
    ['title', 'gt', 'alias', [2]],
    ['was', 'eq', 'state', [1]],
    ['owner', 'eq', 'author', [1]],
    ['cost', 'gt', 'budget', [1]],
    ['low', 'lt', 'high', [1]],
    ['low', 'eq', 'high', [2]],
  ])('%s %s %s', async (path, operator, other, ids) => {
    expect(await idsWhere({ [path]: { [operator]: field(other) } })).toEqual(ids);
  });

  test('fields that are stored in other terms are not compared', async () => {
    for (const scope of [{ cost: field('fine') }, { due: field('stamp') }])
      await expect(idsWhere(scope)).rejects.toThrow('not known to be stored in the same terms');
  });

  test('a position goes by converters and by the collation', async () => {
    expect(await valuesOf({ position: 'cost', in: [0.29, 1.5] })).toEqual([1, null, null, 0, null]);
    expect(await valuesOf({ position: 'title', in: ['FIG', 'pear'] })).toEqual([
      null,
      1,
      0,
      0,
      null,
    ]);
  });

  test('aggregates of text go by its collation, in cursors too', async () => {
    expect(await valuesOf({ max: 'parts.title' })).toEqual(['Pear', 'Zest', null, null, null]);
    expect(await valuesOf({ countDistinct: 'parts.title' })).toEqual([2, 1, 0, 0, 0]);
    const rules = { computed: { it: { max: 'parts.title' } }, sorts: ['it'], cursor: true };
    const walks = await walk({ page }, { sort: '-it', perPage: 1 }, rules);
    expect(walks.map((rows) => rows.map(({ id }) => id).join())).toEqual([
      '2,1,3,4,5',
      '2,1,3,4,5',
    ]);
  });

  test('a row counts once, and not if it is deleted or its link is out of scope', async () => {
    const weight = { sum: 'parts.labels.weight', otherwise: 0 };
    const models = [{ schema: link, scope: { tenant: 1 } }];
    expect(await valuesOf(weight)).toEqual([1011, 10, 0, 0, 0]);
    // On MySQL, the timeout is one more hint in the statement.
    const timed = database.dialect === 'mysql' && { statementTimeout: 5000 };
    expect(await valuesOf(weight, { ...timed, models })).toEqual([11, 0, 0, 0, 0]);
    expect(await valuesOf(weight, { models, withDeleted: ['parts.labels'] })).toEqual([
      111, 0, 0, 0, 0,
    ]);
    expect(await valuesOf({ exists: 'parts.labels' }, { models })).toEqual([
      true,
      false,
      false,
      false,
      false,
    ]);
  });

  test("in the app's own statement, nothing is joined", async () => {
    const computed = { weight: { sum: 'parts.labels.weight' } };
    const scope = { weight: { gt: 10 }, cost: { gt: field('budget') } };
    const { text, values } = toWhere(database, parseQuery('', { schema: task, computed, scope }));
    expect(await database.run(`SELECT id FROM task WHERE ${text}`, values)).toEqual([{ id: 1 }]);
  });
});

const statementFor = (dialect, input, it, more = {}) =>
  toSql(
    { dialect },
    parseQuery(input, {
      schema: task,
      computed: { it },
      filters: ['it'],
      sorts: ['it'],
      select: ['id'],
      ...more,
    }),
  ).text;

test('a filter on `exists` is a plain EXISTS, and one on two fields a plain comparison', () => {
  const it = { exists: 'parts' };
  expect(statementFor('postgres', 'filter[it]=true', it)).toContain(' WHERE EXISTS (SELECT 1 ');
  expect(statementFor('mssql', 'filter[it]=false', it)).toContain(' WHERE NOT EXISTS (SELECT 1 ');
  const scope = { cost: { gt: field('budget') } };
  expect(statementFor('postgres', '', it, { scope })).toContain(' WHERE t0."cost" > t0."budget" ');
});

test.each([
  [{ position: 'title', in: ['a'] }, {}, 'the position "it"'],
  [{ exists: 'parts' }, {}, 'can filter by "it"'],
  [{ count: 'parts.labels' }, {}, 'several to-many relations'],
  [{ count: 'parts' }, { scope: { due: field('ended') } }, 'field()'],
])('SQL Server refuses %j %j', (it, more, reason) => {
  expect(() => statementFor('mssql', 'sort=it', it, more)).toThrow(reason);
});

testOrSkip(!process.env.TEST_MONGODB_URL && 'the stand-in has no collations')(
  "on MongoDB, text goes by the query's collation, and keys do not",
  async () => {
    const { default: mongoose } = await import('mongoose');
    const adapter = await import('nestjs-dynamic-query/mongoose');
    const connection = mongoose.createConnection(process.env.TEST_MONGODB_URL, {
      dbName: scratchName(),
    });
    const paths = {
      _id: String,
      title: String,
      alias: String,
      parts: [{ type: String, ref: 'task' }],
    };
    const Task = connection.model('task', new mongoose.Schema(paths));
    try {
      await Task.insertMany([
        { _id: '1', title: 'apple', alias: 'APPLE', parts: ['2', '3'] },
        { _id: '2', title: 'Pear', parts: ['x', 'X'] },
        { _id: '3', title: 'fig', parts: ['x'] },
        { _id: 'x', title: 'fig' },
        { _id: 'X', title: 'FIG' },
      ]);
      const computed = {
        last: { max: 'parts.title' },
        leaves: { count: 'parts.parts' },
        titles: { countDistinct: 'parts.parts.title' },
        place: { position: 'title', in: ['b', 'Apple'] },
      };
      const rules = {
        schema: adapter.mongooseSchema(Task),
        computed,
        select: Object.keys(computed),
        initialFilter: { title: field('alias') },
      };
      const base = Task.find().collation({ locale: 'en', strength: 2 });
      const { data } = await adapter.paginate(base, parseQuery('', rules));
      expect(data).toEqual([{ last: 'Pear', leaves: 2, titles: 1, place: 1 }]);
    } finally {
      await connection.dropDatabase();
      await connection.close();
    }
  },
);
