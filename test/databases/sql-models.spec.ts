// Raw SQL on columns and settings that the conformance model does not have.
import { defineRules, parseQuery } from 'nestjs-dynamic-query/core';
import { iterate, paginate, sqlSchema } from 'nestjs-dynamic-query/sql';
import { asJson } from './conformance/index.js';
import { collect } from './conformance/rows.js';
import { available, OPENERS } from './support/servers.js';
import { walk } from './support/walk.js';

const idsOf = (rows) => rows.map(({ id }) => id);

describe.each(available('sqlite', 'postgres', 'mysql'))('on %s', (dialect) => {
  let database;
  beforeAll(async () => (database = await OPENERS[dialect]({ defaults: true })));
  afterAll(() => database.close());

  async function table(name, columns, rows, fields, more = {}) {
    await database.run(`CREATE TABLE ${name} (id INT PRIMARY KEY, ${columns})`);
    await database.run(
      `INSERT INTO ${name} VALUES ${rows.map((cells, at) => `(${at + 1}, ${cells})`)}`,
    );
    const schema = sqlSchema({ table: name, key: 'id', fields: { id: 'int', ...fields }, ...more });
    const rules = {
      schema,
      filters: ['*'],
      sorts: ['*'],
      fields: ['*'],
      cursor: true,
      statementTimeout: dialect === 'mysql' ? 9000 : undefined,
    };
    const page = async (request, own = {}) =>
      asJson(await paginate(database, parseQuery(request, { ...rules, ...own })));
    return { schema, rules, page, ids: async (...request) => idsOf((await page(...request)).data) };
  }

  test.each([300, 5000, 30_000])(
    'texts that share %i characters are walked in their order',
    async (shared) => {
      const rows = [...'cFaebDg'].map(
        (end, at) => `'${(at === 6 ? 'y' : 'x').repeat(shared)}${end}'`,
      );
      const { page, rules, ids } = await table(`long${shared}`, 'body TEXT', rows, {
        body: 'string',
      });
      const upwards = dialect === 'sqlite' ? [6, 2, 3, 5, 1, 4, 7] : [3, 5, 1, 6, 4, 2, 7];
      for (const [sort, expected] of [
        ['body', upwards],
        ['-body', upwards.toReversed()],
      ]) {
        const iterated = await collect(
          iterate(database, parseQuery({ sort }, rules), { batchSize: 2 }),
        );
        const numbered = await Promise.all(
          [1, 2, 3, 4].map((number) => ids({ sort, page: number, perPage: 2 })),
        );
        expect([...(await walk({ page }, { sort, perPage: 2 })), iterated].map(idsOf)).toEqual([
          expected,
          expected,
          expected,
        ]);
        expect(numbered.flat()).toEqual(expected);
      }
    },
  );

  test('a time of day, in whatever form it is stored or sent', async () => {
    const { ids } = await table(
      'slot',
      'opens TIME(3)',
      ["'09:30'", "'09:30:00.000'", "'09:30:00.5'", "'08:00:00'"],
      { opens: 'time' },
    );
    expect([
      await ids('filter[opens]=9:30'),
      await ids('filter[opens][gt]=09:30:00'),
      await ids('sort=-opens'),
    ]).toEqual([[1, 2], [3], [3, 1, 2, 4]]);
  });

  test('a UUID is found in whichever case it is stored', async () => {
    const [a, b, c] = [...'abc'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
    const type = { postgres: 'UUID', mysql: 'CHAR(36) BINARY', sqlite: 'TEXT' }[dialect];
    const rows = [a, b.toUpperCase(), c].map((uuid) => `'${uuid}'`);
    const { page, ids } = await table('device', `code ${type}`, rows, { code: 'uuid' });
    const sorted = await ids('sort=code');
    expect([
      await ids(`filter[code]=${b}`),
      await ids(`filter[code][in]=${a},${b}`),
      await ids(`filter[code][ne]=${b}`),
      (await walk({ page }, { sort: 'code', perPage: 1 })).map(idsOf),
    ]).toEqual([[2], [1, 2], [1, 3], [sorted, sorted]]);
  });

  test('withDeleted lifts softDelete, and never where', async () => {
    const hiding = { softDelete: 'gone', where: (alias) => `${alias}.id <> 3` };
    const { schema: author } = await table('author', 'gone INT', ['NULL', '1', '1'], {}, hiding);
    const relations = {
      author: { schema: author, on: { id: 'id' } },
      authors: { schema: author, many: true, on: { id: 'id' } },
    };
    const { page, ids } = await table('post', 'other INT', [0, 0, 0], {}, { relations });
    const lists = {
      filters: ['author.id', 'authors.id'],
      sorts: ['author.id'],
      includes: ['author', 'authors'],
    };
    const seen = async (more) => [
      (await page('include=author,authors', more)).data.map(({ author, authors }) => [
        author?.id,
        idsOf(authors),
      ]),
      await ids('filter[author.id][gt]=0', more),
      await ids('filter[authors.id][gt]=0', more),
      await ids('sort=-author.id', more),
    ];
    const none = [undefined, []];
    expect(await seen(lists)).toEqual([[[1, [1]], none, none], [1], [1], [1, 2, 3]]);
    expect(await seen({ ...lists, withDeleted: ['author'] })).toEqual([
      [[1, [1]], [2, []], none],
      [1, 2],
      [1],
      [2, 1, 3],
    ]);
    expect(await seen({ ...lists, withDeleted: ['authors'] })).toEqual([
      [[1, [1]], [undefined, [2]], none],
      [1],
      [1, 2],
      [1, 2, 3],
    ]);
    expect(
      await ids('filter[author.id][gt]=0', {
        ...lists,
        withDeleted: ['author'],
        relationScopes: { author: { id: { gt: 1 } } },
      }),
    ).toEqual([2]);
  });

  if (dialect === 'mysql') {
    test("a TIMESTAMP is an instant, whatever the session's zone", async () => {
      await database.run("SET time_zone = '+05:00'");
      const rows = [
        "'2024-01-01 05:00', '2024-01-01 05:00'",
        "'2024-01-01 09:00', '2024-01-01 09:00'",
      ];
      const { page, ids } = await table('event', 'at TIMESTAMP NULL, wall DATETIME', rows, {
        at: 'datetime',
        wall: 'datetime',
      });
      expect((await page('perPage=1')).data).toEqual([
        { id: 1, at: '2024-01-01T00:00:00.000Z', wall: '2024-01-01T05:00:00.000Z' },
      ]);
      expect([
        await ids('filter[at]=2024-01-01T04:00Z'),
        (await walk({ page }, { sort: 'at', perPage: 1 })).map(idsOf),
      ]).toEqual([
        [2],
        [
          [1, 2],
          [1, 2],
        ],
      ]);
      expect(await database.run('SELECT @@time_zone AS zone')).toEqual([{ zone: '+05:00' }]);
    });

    test("without a TIMESTAMP among its fields, a schema's own SQL keeps the session's zone", async () => {
      await database.run("SET time_zone = '+05:00'");
      await database.run('CREATE TABLE offer (id INT PRIMARY KEY, ends DATETIME, at TIMESTAMP)');
      await database.run(
        'INSERT INTO offer (id, ends) VALUES (1, NOW() - INTERVAL 1 HOUR), (2, NOW() + INTERVAL 1 HOUR)',
      );
      const schema = sqlSchema({
        table: 'offer',
        key: 'id',
        fields: { id: 'int', ends: 'datetime' },
        where: (t) => `${t}.ends > NOW()`,
      });
      const { data } = await paginate(database, parseQuery('', { schema }));
      expect(idsOf(data)).toEqual([2]);
    });
  }

  if (dialect === 'postgres') {
    test('money, addresses, and an enum value that the type lacks', async () => {
      await database.run("CREATE TYPE mood AS ENUM ('a')");
      const fields = {
        fee: { type: 'decimal', comparedAs: 'number' },
        ip: 'inet',
        mood: { type: 'enum', values: ['a', 'b'], nullable: true },
      };
      const { ids } = await table(
        'odd',
        'fee MONEY, ip INET, mood mood',
        ["5, '2001:db8::1', 'a'", "12, '10.0.0.1', NULL"],
        fields,
      );
      expect([
        await ids('filter[fee][gt]=6'),
        await ids('filter[ip]=2001:DB8:0::1/128'),
        await ids('filter[mood]=b'),
        await ids('filter[mood][notIn]=a,b'),
      ]).toEqual([[2], [1], [], [2]]);
    });
  }
});

test.each([
  [['other'], 'its `where` may hide more than deleted rows'],
  [['id'], '"id" is a field'],
  [['ohter'], 'did you mean "other"'],
])('withDeleted: %j fails at start-up', (withDeleted, message) => {
  const other = sqlSchema({
    table: 'b',
    key: 'id',
    fields: { id: 'int' },
    where: (alias) => `${alias}.tenant = 1`,
  });
  const schema = sqlSchema({
    table: 'a',
    key: 'id',
    fields: { id: 'int' },
    relations: { other: { schema: other, on: { id: 'id' } } },
  });
  expect(() => parseQuery('', defineRules({ schema, withDeleted }))).toThrow(message);
});
