import { DynamicQueryService } from 'nestjs-dynamic-query';
import { defineRules, parseQuery } from 'nestjs-dynamic-query/core';
import { paginate, sqlSchema, toSql, toWhere } from 'nestjs-dynamic-query/sql';
import { createApp } from '../support/app.js';
import { openSql } from './back-ends/sql.js';
import { conformance } from './conformance/index.js';
import { holds, worldOf } from './support/contract.js';
import { DATA } from './support/data.js';
import { forAll, personRules } from './support/routes.js';
import { SCOPES, visiblePeople } from './support/scopes.js';
import { available } from './support/servers.js';
import { groupRowsOf } from './support/summaries.js';
import { groupQueries, summaryRules } from './support/summary-routes.js';
import { walk } from './support/walk.js';

conformance('sql', openSql, available('sqlite', 'pglite', 'postgres', 'mysql'), (it) => {
  const first = () => (it.dialect === 'postgres' ? '$1' : '?');
  const inTenant = (id) => DATA.person.filter(({ tenant }) => tenant === id);

  test('any SELECT can be the rows, with its own parameters, GROUP BY and relations', async () => {
    const schema = sqlSchema({
      key: 'boss',
      fields: { boss: 'int', people: 'int' },
      relations: { team: { schema: it.schemas.person, many: true, on: { boss: 'bossId' } } },
    });
    const text = it.quoted(
      `SELECT boss_id AS boss, COUNT(*) AS people FROM "user" WHERE tenant = ${first()} AND boss_id > 0 GROUP BY boss_id -- bosses`,
    );
    const rules = defineRules({ schema, filters: ['*'], sorts: ['*'], fields: ['*', 'team.id'] });
    const query = parseQuery(
      'filter[people][gt]=1&sort=-boss&perPage=2&fields=boss,people,team.id',
      rules,
    );
    const { data, meta } = await paginate(it.connection, query, { from: { text, values: [1] } });
    const expected = DATA.person
      .map(({ id }) => ({
        boss: id,
        people: inTenant(1).filter(({ bossId }) => bossId === id).length,
        team: DATA.person.filter(({ bossId }) => bossId === id).map((one) => ({ id: one.id })),
      }))
      .filter(({ people }) => people > 1);
    expect([data, meta.total]).toEqual([expected.reverse().slice(0, 2), expected.length]);
  });

  it.onlyOn('postgres', 'only there is a timeout a setting')(
    "`statementTimeout: false` lifts the module's",
    async () => {
      const schema = sqlSchema({ key: 'timeout', fields: { timeout: 'string' } });
      const from = "SELECT current_setting('statement_timeout') AS timeout";
      const app = await createApp({ controllers: [], options: { statementTimeout: 7000 } });
      const timeoutWith = async (rules) => {
        const query = await app.get(DynamicQueryService).parse('', { schema, ...rules }, {});
        return (await paginate(it.connection, query, { from })).data[0].timeout;
      };
      expect(await timeoutWith({ statementTimeout: undefined })).toBe('7s');
      expect(await timeoutWith({ statementTimeout: false })).toBe('0');
      await app.close();
    },
  );

  describe('toSql with groupBy', () => {
    const written = (query, more) =>
      toSql(it.connection, parseQuery(query, personRules(it, { ...summaryRules(it), ...more })));
    const run = ({ text, values }) => it.connection.run(text, values);
    const totalOf = async ({ count }) => Number(Object.values((await run(count))[0])[0]);

    test('each column has the path of its value in a page, and scopes hold', async () => {
      const query = {
        groupBy: ['org.name', 'status'],
        aggregate: ['count', 'sum(order)'],
        having: { 'countDistinct(name)': { gte: 1 } },
        sort: ['-count'],
      };
      const expected = groupRowsOf(visiblePeople(), query);
      const statement = written({ ...query, offset: 1, perPage: 3 }, SCOPES);
      const rows = (await run(statement)).map(({ count, 'sum.order': sum, ...keys }) => ({
        ...keys,
        count: Number(count),
        sum: sum === null ? null : Number(sum),
      }));
      expect(rows).toEqual(
        expected.slice(1, 4).map(({ group, count, sum }) => ({
          'group.org.name': group['org.name'],
          'group.status': group.status,
          count,
          sum: sum.order,
        })),
      );
      expect([rows.length, await totalOf(statement)]).toEqual([3, expected.length]);
    });

    test('any groups come in their order', () =>
      forAll(20, groupQueries(it), async (asked) => {
        const aggregate = [...new Set([...asked.aggregate, 'count'])];
        const [query, filter] = [{ ...asked, aggregate }, { id: { gt: 2 } }];
        const people = worldOf().person.filter((row) => holds(row, filter));
        const expected = groupRowsOf(people, query).map(({ count }) => count);
        const statement = written({ ...query, filter, perPage: 100 });
        expect((await run(statement)).map(({ count }) => Number(count))).toEqual(expected);
        expect(await totalOf(statement)).toBe(expected.length);
      }));

    test('an empty list keeps no group, and totals are still refused', async () => {
      for (const none of [{ filter: { id: { in: [] } } }, { having: { count: { in: [] } } }]) {
        const statement = written({ groupBy: 'status', ...none });
        expect([await run(statement), await totalOf(statement)]).toEqual([[], 0]);
      }
      expect(() => written('aggregate=count')).toThrow('aggregate is not supported here');
    });
  });

  test.each([
    ['hasAll', (values) => ({ 'tags.id': { hasAll: values } })],
    ['hasAll of text', (values) => ({ 'tags.label': { hasAll: values.map((n) => `tag ${n}`) } })],
    [
      'hasAll of any script',
      (values) => ({ 'tags.label': { hasAll: values.map((n) => `ж${n}`) } }),
    ],
    ['hasAll two relations deep', (values) => ({ 'reports.notes.stars': { hasAll: values } })],
    ['alternatives', (values) => ({ or: values.map((n) => ({ notes: { stars: n, text: 'a' } })) })],
    ['exclusions', (values) => ({ and: values.map((n) => ({ 'tags.id': { ne: n } })) })],
    ['counts', (values) => ({ or: values.map((n) => ({ noteCount: n })) })],
  ])('the statement for %s has no subquery for each value', (_, filterOf) => {
    const filter = filterOf(Array.from({ length: 45 }, (_, index) => index + 1));
    const { text } = toSql(it.connection, parseQuery({ filter, fields: 'id' }, it.rules));
    expect(text.match(/SELECT/g).length).toBeLessThanOrEqual(3);
  });

  it.onlyOn(['mysql', 'sqlite'], 'PostgreSQL has no built-in collation that ignores case')(
    'hasAll follows a collation under which two of its values are equal',
    async () => {
      const caseless = {
        mysql: 'VARCHAR(9) COLLATE utf8mb4_general_ci',
        sqlite: 'TEXT COLLATE NOCASE',
      };
      await it.run(`CREATE TABLE term (owner INT, text ${caseless[it.dialect]})`);
      const words = { 1: 'abcde', 2: 'aAbcd', 3: 'ABCDEf' };
      const rows = Object.entries(words).flatMap(([id, all]) =>
        [...all].map((one) => `(${id}, '${one}')`),
      );
      await it.run(`INSERT INTO term VALUES ${rows}`);
      const word = sqlSchema({
        table: 'term',
        key: ['owner', 'text'],
        fields: { owner: 'int', text: 'string' },
      });
      const schema = sqlSchema({
        table: 'user',
        key: 'id',
        fields: { id: 'int' },
        relations: { words: { schema: word, many: true, on: { id: 'owner' } } },
      });
      for (const hasAll of ['abcde', 'aAbBcde']) {
        const query = parseQuery(
          { filter: { 'words.text': { hasAll: [...hasAll] } } },
          { schema, filters: ['words.text'] },
        );
        expect((await paginate(it.connection, query)).data).toEqual([{ id: 1 }, { id: 3 }]);
      }
    },
  );

  test.each([
    ['is binary', 'opaque'],
    ['is out of its declared range in the middle of the walk', { type: 'int', max: 20 }],
  ])('every page has cursors where the key %s', async (_, id) => {
    const schema = sqlSchema({ table: 'user', key: 'id', fields: { id, order: 'int' } });
    const rules = { schema, sorts: ['order'], cursor: true, cursorSecret: 'sixteen characters' };
    const page = (request) => paginate(it.connection, parseQuery(request, rules));
    const { data } = await page({ sort: '-order', perPage: 100 });
    expect(data).toHaveLength(DATA.person.length);
    expect(await walk({ page }, { sort: '-order', perPage: 4 })).toEqual([data, data]);
  });

  it.onlyOn('postgres', 'only PostgreSQL stores NaN')(
    'a cursor at NaN goes by its row or a neighbour, and is stale without them',
    async () => {
      const schema = sqlSchema({ key: 'id', fields: { id: 'int', score: 'float' } });
      const rules = {
        schema,
        sorts: ['score'],
        defaultSort: 'score',
        defaultPerPage: 2,
        cursor: true,
      };
      const text = `SELECT id, 'NaN'::float8 AS score FROM unnest($1::int[]) id`;
      const page = (ids, cursor = '') =>
        paginate(it.connection, parseQuery({ cursor }, rules), { from: { text, values: [ids] } });
      const { nextCursor } = (await page([1, 2, 3, 4])).meta;
      for (const ids of [
        [1, 2, 3, 4],
        [1, 3, 4],
      ])
        expect((await page(ids, nextCursor)).data.map(({ id }) => id)).toEqual([3, 4]);
      await expect(page([4], nextCursor)).rejects.toMatchObject({
        problems: [{ path: 'cursor', code: 'stale_cursor' }],
      });
    },
  );

  test("the condition alone fits into the app's statement, after its own parameters", async () => {
    const { text, values } = toWhere(
      it.connection,
      parseQuery('filter[or][0][id][lt]=9&filter[or][1][org.size]=77', it.rules),
      { alias: 'u', values: [2] },
    );
    const rows = await it.run(
      `${it.quoted('SELECT id FROM "user" u')} WHERE tenant = ${first()} AND ${text} ORDER BY id`,
      values,
    );
    expect(rows.map(({ id }) => id)).toEqual(
      inTenant(2)
        .map(({ id }) => id)
        .filter((id) => id < 9),
    );
  });

  test('a driver that does not give rows is an error, not an empty page', async () => {
    await expect(
      paginate({ dialect: it.dialect, run: () => [[], []] }, parseQuery('', it.rules)),
    ).rejects.toThrow('rows alone');
  });

  if (it.database === 'sqlite') {
    test('parameters can be named', async () => {
      const from = { text: 'SELECT * FROM user WHERE tenant = :tenant', values: { tenant: 2 } };
      const run = (text, values) =>
        it.run(
          text,
          Object.fromEntries(Object.entries(values).map(([name, value]) => [`:${name}`, value])),
        );
      const { meta } = await paginate(
        { dialect: 'sqlite', named: ':', run },
        parseQuery('filter[id][gt]=5&perPage=1', it.rules),
        { from },
      );
      expect(meta.total).toBe(inTenant(2).filter(({ id }) => id > 5).length);
    });

    test('times may be stored as ISO 8601', async () => {
      await it.run(
        "DELETE FROM event; INSERT INTO event VALUES (1, '2024-01-01T09:00:00.000Z', ''), (2, '2024-01-01 10:00:00', '')",
      );
      expect(
        await it.ids(
          'filter[at][lte]=2024-01-01T09:00Z',
          { schema: it.schemas.event, filters: ['at'] },
          'event',
        ),
      ).toEqual([1]);
    });
  }

  if (/pglite|postgres/.test(it.database)) {
    test("the manual's full-text search", async () => {
      await it.setEvents(
        [
          [1, 'Loving rivers'],
          [2, 'A road'],
        ].map(([id, text]) => ({ id, at: '2024-01-01T00:00:00Z', text })),
      );
      const toFilter = (words) => ({
        $native: {
          sql: (sql, column) =>
            sql`to_tsvector('english', ${column('text')}) @@ websearch_to_tsquery('english', ${words})`,
        },
      });
      expect(
        await it.ids(
          'filter[words]=river+love',
          { schema: it.schemas.event, filters: [{ name: 'words', toFilter }] },
          'event',
        ),
      ).toEqual([1]);
    });

    test.each([2, 99])('rows and total can come in one statement, on page %i too', async (page) => {
      const query = parseQuery(`page=${page}&perPage=5&sort=-big&filter[tags.id][gt]=1`, it.rules);
      const before = it.statements.length;
      const single = await paginate(it.connection, query, { singleStatement: true });
      expect([it.statements.length - before, single]).toEqual([
        1,
        await paginate(it.connection, query),
      ]);
    });
  }

  if (it.database === 'postgres') {
    const schema = sqlSchema({ table: 'place', key: 'id', fields: { id: 'int', name: 'string' } });
    const anyOf = (conditions) =>
      parseQuery(
        { filter: { or: conditions.map((name) => ({ name })) }, perPage: 100 },
        { schema, filters: ['name'] },
      );
    const absent = ['qqqa', 'qqqb', 'qqqc', 'qqqd'].map((icontains) => ({ icontains }));
    afterEach(() => it.run('DROP TABLE IF EXISTS place'));

    test.each(['C', 'und-x-icu', 'tr-x-icu'])(
      'a pattern finds the same rows alone and among many, under the collation %s',
      async (collation) => {
        const names = ['ISPARTA', 'Isparta', 'ısparta', 'İzmir', 'izmir', 'IĞDIR', 'ΟΔΟΣ', 'ß'];
        await it.run(`CREATE TABLE place (id SERIAL, name TEXT COLLATE "${collation}")`);
        await it.run('INSERT INTO place (name) SELECT unnest(CAST($1 AS TEXT[]))', [names]);
        const found = async (conditions) => (await paginate(it.connection, anyOf(conditions))).data;
        for (const ilike of [...names, 'isparta', '_zmir', '_ğd_r', 'οδος']) {
          const alone = await found([{ ilike }]);
          if (names.includes(ilike)) expect(alone).not.toEqual([]);
          expect([ilike, await found([{ ilike }, ...absent])]).toEqual([ilike, alone]);
        }
      },
    );

    test('many patterns can still use a trigram index', async () => {
      await it.run(`CREATE EXTENSION IF NOT EXISTS pg_trgm;
        CREATE TABLE place AS SELECT id, md5('' || id) AS name FROM generate_series(1, 30000) id;
        CREATE INDEX by_trigrams ON place USING gin (name gin_trgm_ops);
        ANALYZE place`);
      const { text, values } = toSql(it.connection, anyOf([{ icontains: 'abcd' }, ...absent]));
      expect(JSON.stringify(await it.run(`EXPLAIN ${text}`, values))).toMatch(/by_trigrams/);
    });
  }

  if (it.database === 'mysql') {
    test('under a collation that ignores case, equality and order follow it, and text operators do not', async () => {
      await it.run(
        'CREATE TABLE word (id INT PRIMARY KEY, word VARCHAR(9) COLLATE utf8mb4_general_ci, old VARCHAR(9) CHARACTER SET latin1)',
      );
      await it.run(
        "INSERT INTO word VALUES (1, 'b', 'é'), (2, 'A', ''), (3, 'á', ''), (4, 'a', '')",
      );
      const schema = sqlSchema({
        table: 'word',
        key: 'id',
        fields: { id: 'int', word: 'string', old: 'string' },
      });
      const ids = async (text) =>
        (
          await paginate(it.connection, parseQuery(text, { schema, filters: ['*'], sorts: ['*'] }))
        ).data.map(({ id }) => id);
      expect(await ids('filter[word]=a')).toEqual([2, 3, 4]);
      expect(await ids('sort=word')).toEqual([2, 3, 4, 1]);
      expect(await ids('filter[word][contains]=a')).toEqual([4]);
      expect(await ids('filter[word][ieq]=a')).toEqual([2, 4]);
      expect(await ids('filter[old][in]=é,😀')).toEqual([1]);
    });

    test('a costly statement ends with a 503', async () => {
      const query = parseQuery('', { schema: it.schemas.person, statementTimeout: 50 });
      const from =
        'SELECT * FROM user WHERE id + 0 > (SELECT COUNT(*) FROM user a, user b, user c, user d, user e, user f WHERE a.id + b.id + c.id + d.id + e.id + f.id < 0)';
      await expect(paginate(it.connection, query, { from })).rejects.toMatchObject({
        statusCode: 503,
      });
    });
  }

  if (/postgres|mysql/.test(it.database)) {
    test.each(['-at', 'at'])('a deep cursor on %s seeks in an index', async (sort) => {
      const isPostgres = it.dialect === 'postgres';
      const digits = `(${Array.from({ length: 37 }, (_, n) => `SELECT ${n} AS n`).join(' UNION ')})`;
      const numbers = `(SELECT (a.n * 37 + b.n) * 37 + c.n AS seq FROM ${digits} a, ${digits} b, ${digits} c ORDER BY seq) numbers`;
      const at = isPostgres
        ? "now() + seq / 3 * INTERVAL '1 second'"
        : 'NOW() + INTERVAL seq DIV 3 SECOND';
      await it.run('DELETE FROM event');
      await it.run(`INSERT INTO event SELECT seq, ${at}, '' FROM ${numbers}`);
      await it.run(`CREATE INDEX by_time ON event (at ${sort[0] === '-' ? 'DESC' : ''}, id)`);
      await it.run(`ANALYZE ${isPostgres ? '' : 'TABLE'} event`);
      const rules = { schema: it.schemas.event, sorts: ['at'], cursor: true };
      const { nextCursor: cursor } = (await it.page({ sort, offset: 40_000 }, rules, 'event')).meta;
      await it.page({ sort, cursor }, rules, 'event');
      const { text, values } = it.statements.at(-1);
      const plan = JSON.stringify(await it.run(`EXPLAIN ${text}`, values));
      await it.run(`DROP INDEX by_time ${isPostgres ? '' : 'ON event'}`);
      expect(plan).toMatch(
        isPostgres ? /Index Scan using by_time.*Index Cond/ : /"type":"range".*"key":"by_time"/,
      );
      // On MySQL the page's own keys are put in order again, to be joined to the wide columns.
      expect(plan.replace(/\{[^{}]*"<derived2>"[^{}]*\}/, '')).not.toMatch(/Sort|filesort/);
    });
  }

  it.onlyOn('postgres', 'only there does a timeout need a transaction', {
    pglite: 'its clock is too coarse to tell',
  })('a timeout outside any transaction is refused', async () => {
    const { dialect, run } = it;
    const query = parseQuery('', { schema: it.schemas.tag, statementTimeout: 5000 });
    await expect(paginate({ dialect, run }, query)).rejects.toThrow('to have `transaction`');
    const transaction = (work) => work(run);
    await expect(paginate({ dialect, run, transaction }, query)).rejects.toThrow(
      'did not run in one',
    );
  });
});
