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

  describe.each([
    ['seconds', 1000],
    ['milliseconds', 1],
  ])('times stored as %s', (epoch, step) => {
    const TIMES = [
      '2024-03-31T21:59:59.999Z',
      '1969-12-31T23:59:59.500Z',
      null,
      '2024-03-31T22:00:00.000Z',
      '2100-01-01T00:00:00.000Z',
      '2024-03-31T22:00:00.000Z',
    ].map((time) => time && Math.floor(Date.parse(time) / step));
    const shown = TIMES.map((time) => time && new Date(time * step).toISOString());
    const at = { type: 'datetime', epoch, nullable: true };
    let list;
    beforeAll(async () => {
      const relations = { same: { schema: () => list.schema, many: true, on: { id: 'id' } } };
      const rows = TIMES.map((time) => `${time}, NULL`);
      const fields = { at, plain: { type: 'datetime', nullable: true } };
      list = await table(`in_${epoch}`, 'at BIGINT, plain DATE', rows, fields, { relations });
    });

    test('are shown and filtered as times', async () => {
      expect((await list.page('')).data.map((row) => row.at)).toEqual(shown);
      for (const [filter, expected] of [
        [{ eq: shown[0] }, [1]],
        [{ in: [shown[1], shown[3], '2024-03-31T22:00:00.001Z'] }, [2, 4, 6]],
        [{ ne: shown[3] }, [1, 2, 3, 5]],
        [{ eq: '2024-03-31T22:00:00.000001Z' }, []],
        [{ gte: '2024-03-31T22:00:00.000001Z' }, [5]],
        [{ lt: '2024-03-31T22:00:00.001Z' }, [1, 2, 4, 6]],
        [{ lte: '1969-12-31T23:59:59.999999Z' }, [2]],
        [{ eq: '2024-03-31' }, [1, 4, 6]],
        [{ between: ['0001-01-01', '9999-12-31'] }, [1, 2, 4, 5, 6]],
        [{ isNull: true }, [3]],
      ])
        expect([filter, await list.ids({ filter: { at: filter } })]).toEqual([filter, expected]);
    });

    test('are walked by cursors, also as computed fields', async () => {
      const computed = {
        latest: { max: 'same.at' },
        known: { firstOf: ['at'], otherwise: '2030-01-01T00:00:00Z' },
      };
      const page = (request) =>
        list.page(request, { computed, sorts: ['at', 'latest', 'known'], fields: ['id'] });
      for (const sort of ['at', '-at', 'latest', 'known']) {
        const all = idsOf((await page({ sort })).data);
        const upwards = sort === '-at' ? [5, 4, 6, 1, 2] : [2, 1, 4, 6, 5];
        expect(all.filter((id) => id !== 3)).toEqual(upwards);
        expect((await walk({ page }, { sort, perPage: 1 })).map(idsOf)).toEqual([all, all]);
      }
    });

    test('have extremes and buckets', async () => {
      const rules = { aggregates: ['at'], groups: ['at'] };
      const { meta } = await list.page('aggregate=min(at),max(at)', rules);
      expect(meta.aggregate).toEqual({ min: { at: shown[1] }, max: { at: shown[4] } });
      const groups = async (request, timeZone) =>
        (await list.page(request, { ...rules, timeZone })).data
          .map(({ group, count }) => `${group.at} ${count}`)
          .join();
      expect([
        await groups('groupBy=day(at)', 'UTC'),
        await groups('groupBy=month(at)', 'Europe/Berlin'),
        await groups('groupBy=year(at)&having[max(at)][gt]=2024-03-31T22:00:00.5Z', 'UTC'),
      ]).toEqual([
        '1969-12-31 1,2024-03-31 3,2100-01-01 1,null 1',
        '1970-01-01 1,2024-03-01 1,2024-04-01 2,2100-01-01 1,null 1',
        '2100-01-01 1',
      ]);
    });

    test('cannot be mixed with other times in firstOf', async () => {
      const computed = { either: { firstOf: ['at', 'plain'] } };
      await expect(list.page('sort=either', { computed, sorts: ['either'] })).rejects.toThrow(
        'not all stored in the same terms',
      );
    });
  });

  test('a mapper makes the rows, and takes the filters', async () => {
    const STATES = ['draft', 'live', 'gone'];
    const { page, ids, schema } = await table(
      'item',
      'cents SMALLINT, state INT, sold CHAR(1), code BIGINT, extra TEXT',
      [`150, 2, 'Y', 35, '{"a":1}'`, "NULL, 0, 'N', 36, NULL", `29, 1, 'Y', 71, '{"a":2}'`],
      {
        price: {
          type: 'float',
          column: 'cents',
          nullable: true,
          mapper: {
            ...{ stored: 'int', min: -32_768, max: 32_767 },
            from: (cents) => cents / 100,
            to: (price) => Number((price * 100).toFixed(6)),
          },
        },
        state: {
          type: 'enum',
          values: STATES,
          mapper: { stored: 'int', from: (at) => STATES[at], to: (name) => STATES.indexOf(name) },
        },
        sold: {
          type: 'boolean',
          mapper: { stored: 'string', from: (flag) => flag === 'Y', to: (is) => (is ? 'Y' : 'N') },
        },
        code: {
          type: 'string',
          mapper: {
            stored: 'bigint',
            from: (text) => BigInt(text).toString(36),
            to: (code) => String(BigInt(parseInt(code, 36))),
          },
        },
        extra: { type: 'opaque', json: true, mapper: { stored: 'opaque', from: ({ a }) => [a] } },
      },
    );
    expect((await page('perPage=2')).data).toEqual([
      { id: 1, price: 1.5, state: 'gone', sold: true, code: 'z', extra: [1] },
      { id: 2, price: null, state: 'draft', sold: false, code: '10', extra: null },
    ]);
    expect([
      await ids('filter[price]=0.29'),
      await ids('filter[price][between]=0.295,1e6'),
      await ids('filter[state][in]=draft,live'),
      await ids('filter[sold]=false'),
      await ids('filter[code]=1z'),
    ]).toEqual([[3], [1], [2, 3], [2], [3]]);
    for (const sort of ['price', '-state', 'sold', 'code']) {
      const all = await ids({ sort });
      expect((await walk({ page }, { sort, perPage: 1 })).map(idsOf)).toEqual([all, all]);
    }
    const sums = await page('aggregate=sum(price),max(price)', { aggregates: ['price'] });
    expect(sums.meta.aggregate).toEqual({ sum: { price: 1.79 }, max: { price: 1.5 } });
    for (const refused of ['filter[code]=!', 'filter[price]=1e308', 'filter[code][contains]=z'])
      await expect(page(refused)).rejects.toMatchObject({ name: 'InvalidQueryError' });
    expect(() => parseQuery('', defineRules({ schema, search: ['code'] }))).toThrow(
      'its converter stores another text',
    );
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
    test('a timeout does not outlive a `transaction` that is a savepoint', async () => {
      const { schema } = await table('saved', 'other INT', [0, 0], {});
      const client = await database.pool.connect();
      const run = async (text, values) => (await client.query(text, values)).rows;
      async function transaction(work) {
        await run('SAVEPOINT inner_one');
        try {
          const result = await work(run);
          await run('RELEASE inner_one');
          return result;
        } catch (error) {
          await run('ROLLBACK TO inner_one');
          throw error;
        }
      }
      const list = (statementTimeout, from) =>
        paginate(
          { dialect, run, transaction },
          parseQuery('count=none', { schema, statementTimeout }),
          { from },
        );
      const settings = () =>
        run(
          "SELECT current_setting('statement_timeout') AS timeout, current_setting('jit') AS jit",
        );
      try {
        await run("BEGIN; SET LOCAL statement_timeout = '42s'; SET LOCAL jit = on");
        expect((await list(5000)).data).toHaveLength(2);
        expect(await settings()).toEqual([{ timeout: '42s', jit: 'on' }]);
        await expect(list(30, 'SELECT id FROM saved, pg_sleep(5)')).rejects.toMatchObject({
          name: 'QueryTimeoutError',
        });
        expect(await settings()).toEqual([{ timeout: '42s', jit: 'on' }]);
      } finally {
        await run('ROLLBACK').finally(() => client.release());
      }
    });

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

test.each([
  [{ type: 'int', epoch: 'seconds' }, 'for a single datetime'],
  [{ type: 'datetime', epoch: 'ms' }, '"ms" is not a choice'],
  [{ type: 'int', mapper: { stored: 'string', from: Number } }, 'to must be a function'],
  [{ type: 'int', mapper: { stored: 'text', from: Number, to: String } }, '"text" is not'],
  [{ type: 'int', array: true, mapper: { stored: 'string' } }, 'an array cannot'],
])('the field %j fails at start-up', (odd, message) => {
  expect(() => sqlSchema({ table: 'a', key: 'id', fields: { id: 'int', odd } })).toThrow(message);
});
